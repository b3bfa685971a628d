"""A kernel's cache folder changes with every source that the kernel depends on, and with nothing else."""

import pytest

from haulplan.network.cache import cache_root, source_digest

IMPORTS = [
    "from haulplan.rules.callee import step",
    "from haulplan.rules import callee",
    "from haulplan.rules import (\n    other,\n    callee as renamed,\n)",
    "import haulplan.rules.callee",
    "import os, haulplan.rules.callee as callee",
    "from . import callee",
    "from .callee import step",
    "from ..rules.callee import step",
    "from haulplan.package import step",
    "def late():\n    try:\n        from haulplan.rules.callee import step\n    finally:\n        pass",
]


def _install(root, statement, constant="1", other="1"):
    sources = {
        "rules/kernel.py": statement,
        "rules/callee.py": "from haulplan.constants import LIMIT",
        "package/__init__.py": "from ..rules.callee import step",
        "constants.py": f"LIMIT = {constant}",
        "unrelated.py": f"OTHER = {other}",
    }
    for name, source in sources.items():
        (root / "haulplan" / name).parent.mkdir(parents=True, exist_ok=True)
        (root / "haulplan" / name).write_text(source + "\n")
    return source_digest(root / "haulplan/rules/kernel.py", root)


@pytest.mark.parametrize("statement", IMPORTS)
def test_the_digest_follows_every_kind_of_import_and_ignores_the_rest(tmp_path, statement):
    first = _install(tmp_path / "first", statement)
    assert _install(tmp_path / "elsewhere", statement, other="2") == first
    assert _install(tmp_path / "edited", statement, constant="2") != first


def test_a_cache_that_cannot_be_written_gives_way_to_a_private_folder(tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    monkeypatch.setenv("HAULPLAN_CACHE_DIR", str(tmp_path / "file" / "cache"))
    folder = cache_root.__wrapped__()
    assert (folder.is_dir(), folder.stat().st_mode & 0o777) == (True, 0o700)
