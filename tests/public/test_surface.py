"""What has been public stays so."""

from tests.public.surface import promised, surface


def test_no_name_argument_or_flag_has_gone():
    assert sorted(promised() - surface()) == []


def test_no_function_or_class_has_gained_a_required_argument():
    before, now = promised(), surface()
    added = (line for line in now - before if line.endswith(")") and line.partition("(")[0] in before)
    assert sorted(line for line in added if f"{line} optional" not in now) == []
