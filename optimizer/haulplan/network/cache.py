"""Where compiled kernels are kept.

Numba watches only a kernel's own file, so an edit to a callee elsewhere would leave stale machine code.
Here a kernel's folder is named after its module and every module of ours that this imports, however
indirectly. The name does not depend on where haulplan is installed, so installs share their kernels.
"""

import atexit
import functools
import hashlib
import os
import re
import shutil
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Self

import numba

_SOURCE_ROOT = Path(__file__).resolve().parents[2]
_OWN_IMPORT = re.compile(rb"^from (haulplan\.[\w.]+) import", re.MULTILINE)


def source_digest(module: Path, root: Path = _SOURCE_ROOT) -> str:
    """A digest of a module's source and of all the haulplan modules under ``root`` that it depends on."""
    sources: dict[Path, bytes] = {}
    waiting = [module.resolve()]
    while waiting:
        path = waiting.pop()
        if path in sources or not path.is_file():
            continue
        sources[path] = path.read_bytes()
        for name in _OWN_IMPORT.findall(sources[path]):
            waiting.append(root.joinpath(*name.decode().split(".")).with_suffix(".py"))
    return hashlib.sha256(b"\0".join(sorted(sources.values()))).hexdigest()[:20]


@functools.cache
def cache_root() -> Path:
    """``HAULPLAN_CACHE_DIR``, else the user's cache, else a private folder that lasts for this process."""
    try:
        if chosen := os.environ.get("HAULPLAN_CACHE_DIR"):
            root = Path(chosen)
        else:
            root = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "haulplan"
        root.mkdir(mode=0o700, parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=root).close()
    except (OSError, RuntimeError):
        root = Path(tempfile.mkdtemp(prefix="haulplan-"))
        atexit.register(shutil.rmtree, root, ignore_errors=True)
    return root


@functools.cache
def _folder_for(module: Path) -> Path:
    # Numba's own key leaves out bounds checking, which changes the code.
    build = f"numba-{numba.__version__}" + ("-checked" if numba.config.BOUNDSCHECK else "")
    return cache_root() / build / f"{module.stem}-{source_digest(module)}"


class KernelLocator:
    """Numba's cache locator protocol, answered with a folder that already stands for the sources."""

    def __init__(self, module: Path) -> None:
        self._folder = _folder_for(module)
        self._py_file = str(module)

    @classmethod
    def from_function(cls, _function: Callable[..., object], file: str) -> Self:
        return cls(Path(file))

    def ensure_cache_path(self) -> None:
        self._folder.mkdir(parents=True, exist_ok=True)

    def get_cache_path(self) -> str:
        return str(self._folder)

    def get_source_stamp(self) -> str:
        return self._folder.name

    def get_disambiguator(self) -> str:
        return "kernel"
