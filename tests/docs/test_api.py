"""docs/api.md has a row for each public name and for no other, with the real arguments and fields."""

import dataclasses
import importlib
import inspect
import re

import pytest

from tests.conftest import ROOT
from tests.public.surface import MODULES

PAGE = (ROOT / "docs/api.md").read_text(encoding="utf-8")
SECTIONS = dict(re.findall(r"^## `([\w.]+)`\n(.*?)(?=^## |\Z)", PAGE, re.MULTILINE | re.DOTALL))
_TABLES_OF_PARTS = ("| argument of", "| fields of")

each_module = pytest.mark.parametrize("module", MODULES)


def rows(module):
    """Each name's row, from the tables that list names."""
    tables = (block for block in SECTIONS[module].split("\n\n") if not block.startswith(_TABLES_OF_PARTS))
    return {row[1]: row[0] for table in tables for row in re.finditer(r"^\| `(\w+).*", table, re.MULTILINE)}


def documented(module):
    """Each public value that has a row, with its name and that row."""
    values = vars(importlib.import_module(module))
    return [(name, values[name], row) for name, row in rows(module).items() if name in values]


def test_each_public_module_has_a_section():
    assert sorted(SECTIONS) == sorted(MODULES)


@each_module
def test_each_public_name_has_a_row(module):
    assert sorted(rows(module)) == sorted(importlib.import_module(module).__all__)


def test_each_function_is_shown_with_its_arguments():
    for name, value, row in (each for module in MODULES for each in documented(module)):
        if inspect.isfunction(value):
            signature = inspect.signature(value)
            bare = [
                each.replace(annotation=each.empty, default=each.empty)
                for each in signature.parameters.values()
            ]
            assert f"`{name}{inspect.Signature(bare)}`" in row


def test_each_field_is_named():
    common = PAGE.partition("| fields of both")[2].partition("\n\n")[0]
    missing = [
        f"{name}.{field.name}"
        for module in MODULES
        for name, value, row in documented(module)
        if dataclasses.is_dataclass(value)
        for field in dataclasses.fields(value)
        if f"`{field.name}`" not in row + common * (name in ("Plan", "Audit"))
    ]
    assert missing == []
