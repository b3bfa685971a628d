"""What has been public stays so, and the manual names all of it."""

import importlib
import re

from tests.conftest import ROOT
from tests.public.surface import MODULES, promised, surface


def test_no_name_argument_or_flag_has_gone():
    assert sorted(promised() - surface()) == []


def test_no_function_or_class_has_gained_a_required_argument():
    before, now = promised(), surface()
    added = (line for line in now - before if line.endswith(")") and line.partition("(")[0] in before)
    assert sorted(line for line in added if f"{line} optional" not in now) == []


def test_the_manual_lists_the_public_names():
    page = (ROOT / "docs/architecture.md").read_text(encoding="utf-8")
    table = page.partition("## What is public")[2].split("\n\n")[1]
    names = {name for module in MODULES for name in importlib.import_module(module).__all__}
    assert set(re.findall(r"`([\w.]+)`", table)) == {*MODULES, *names}
