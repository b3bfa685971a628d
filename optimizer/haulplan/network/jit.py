"""The three ways in which haulplan compiles a function.

All of them switch off Numba's reference counting, whose atomic updates would dominate any loop that passes
a tuple of arrays. In exchange compiled code cannot allocate: Python owns every buffer, but
for a few small ones on the stack.
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.extending import register_jitable

from haulplan.network.cache import KernelLocator
from haulplan.network.linking import KernelCompiler, LinkOnlyCompiler

_Function = TypeVar("_Function", bound=Callable[..., Any])
_OPTIONS = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}


def kernel(function: _Function) -> _Function:
    """An entry point that Python calls. It releases the GIL and is cached on disk."""
    others = numba.config.CACHE_LOCATOR_CLASSES
    numba.config.CACHE_LOCATOR_CLASSES = f"{KernelLocator.__module__}.{KernelLocator.__name__}"
    try:
        return cast(
            _Function, numba.njit(function, nogil=True, cache=True, pipeline_class=KernelCompiler, **_OPTIONS)
        )
    finally:
        numba.config.CACHE_LOCATOR_CLASSES = others


def routine(function: _Function) -> _Function:
    """A function that kernels call. Called from Python, it runs as plain Python."""
    return cast(_Function, register_jitable(pipeline_class=LinkOnlyCompiler, **_OPTIONS)(function))


def inlined(function: _Function) -> _Function:
    """A `routine` that is merged into its callers, so that passing it tuples of arrays costs nothing."""
    register = register_jitable(pipeline_class=LinkOnlyCompiler, forceinline=True, **_OPTIONS)
    return cast(_Function, register(function))
