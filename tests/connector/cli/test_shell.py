"""What the command line does before any work."""

import pytest

from tests.conftest import ROOT


def test_the_version_is_given_installed_or_not(cli):
    result = cli("--version")
    assert (result.code, result.out.split()[0]) == (0, "haulplan")


@pytest.mark.parametrize(("flag", "value"), [("--time-limit", "1e30"), ("--threads", "100000")])
def test_an_absurd_search_flag_is_refused(cli, flag, value):
    result = cli("solve", ROOT / "examples/audit/day.jsonl", flag, value)
    assert (result.code, f"{flag}: must be at most" in result.err) == (2, True)
