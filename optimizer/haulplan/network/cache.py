"""Where compiled kernels are kept.

Numba watches only a kernel's own file, so an edit to a callee elsewhere would leave stale machine code.
Here a kernel's folder is named after its module and every module of ours that this imports, however
indirectly. The name does not depend on where haulplan is installed, so installs share their kernels.
"""

import ast
import atexit
import functools
import hashlib
import os
import shutil
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Self

import numba

_SOURCE_ROOT = Path(__file__).resolve().parents[2]


def _imported_names(source: bytes, package: tuple[str, ...]) -> Iterator[tuple[str, ...]]:
    """Every dotted name that a module imports, in any form and at any depth. Some are not modules."""
    waiting: list[ast.AST] = [ast.parse(source)]
    while waiting:
        node = waiting.pop()
        if isinstance(node, ast.Import):
            yield from (tuple(alias.name.split(".")) for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            base = package[: len(package) + 1 - node.level] if node.level else ()
            base += tuple(node.module.split(".")) if node.module else ()
            yield from (base, *((*base, alias.name) for alias in node.names))
        elif not isinstance(node, ast.expr):
            waiting.extend(ast.iter_child_nodes(node))


@functools.cache
def _source_and_imports(module: Path, root: Path) -> tuple[bytes, list[Path]]:
    source = module.read_bytes()
    package = module.parent.relative_to(root).parts if module.is_relative_to(root) else ()
    stems = [root.joinpath(*name) for name in _imported_names(source, package) if name[:1] == ("haulplan",)]
    files = [path for stem in stems for path in (stem.with_suffix(".py"), stem / "__init__.py")]
    return source, [path for path in files if path.is_file()]


def source_digest(module: Path, root: Path = _SOURCE_ROOT) -> str:
    """A digest of a module's source and of all the haulplan modules under ``root`` that it depends on."""
    sources: dict[Path, bytes] = {}
    waiting = [module.resolve()]
    while waiting:
        path = waiting.pop()
        if path not in sources:
            sources[path], imports = _source_and_imports(path, root.resolve())
            waiting += imports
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
