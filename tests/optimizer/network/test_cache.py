"""A kernel's cache folder changes with every source that the kernel depends on, and with nothing else."""

from haulplan.network.cache import cache_root, source_digest


def _install(root, constant="1", other="1"):
    package = root / "haulplan"
    package.mkdir(parents=True)
    (package / "kernel.py").write_text("from haulplan.callee import step\n")
    (package / "callee.py").write_text("from haulplan.constants import LIMIT\n")
    (package / "constants.py").write_text(f"LIMIT = {constant}\n")
    (package / "unrelated.py").write_text(f"OTHER = {other}\n")
    return source_digest(package / "kernel.py", root)


def test_the_digest_follows_imports_and_ignores_the_rest(tmp_path):
    first = _install(tmp_path / "first")
    assert _install(tmp_path / "elsewhere", other="2") == first
    assert _install(tmp_path / "edited", constant="2") != first


def test_a_cache_that_cannot_be_written_gives_way_to_a_private_folder(tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    monkeypatch.setenv("HAULPLAN_CACHE_DIR", str(tmp_path / "file" / "cache"))
    folder = cache_root.__wrapped__()
    assert (folder.is_dir(), folder.stat().st_mode & 0o777) == (True, 0o700)
