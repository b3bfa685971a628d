"""Links the functions that only kernels call into those kernels, as their private parts.

Numba optimises and translates each function together with all that it calls, so code that lies five calls
deep is compiled six times. A function that Python never calls is needed only as LLVM IR, for its callers to
link. This uses Numba's private classes, which is why pyproject.toml bounds Numba's version.
"""

from typing import Any

from llvmlite import binding, ir
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler


class _LinkOnlyLibrary(JITCodeLibrary):  # type: ignore[misc]
    def _optimize_final_module(self) -> None:
        """The kernel that links this library optimises it."""

    def _finalize_final_module(self) -> None:
        """Give the execution engine only the variables through which Numba finds a function's constants."""
        self._finalize_dynamic_globals()
        self._verify_declare_only_symbols()
        variables = ir.Module()
        for variable in self._final_module.global_variables:
            if "NumbaEnv" in variable.name:
                pointer = ir.GlobalVariable(variables, ir.IntType(8).as_pointer(), variable.name)
                pointer.linkage, pointer.initializer = "common", ir.Constant(pointer.value_type, None)
        self._variables = binding.parse_assembly(str(variables))
        self._codegen._add_module(self._variables)
        self._codegen._engine.finalize_object()
        self._finalized = True


class LinkOnlyCompiler(Compiler):  # type: ignore[misc]
    """Numba's usual pipeline, ending in a library that can be linked and not run."""

    def compile_extra(self, function: Any) -> Any:
        self.state.library = _LinkOnlyLibrary(self.state.targetctx.codegen(), function.__qualname__)
        return super().compile_extra(function)


class _KernelLibrary(JITCodeLibrary):  # type: ignore[misc]
    def _optimize_final_module(self) -> None:
        """Numba passes a tuple of arrays as hundreds of arguments.

        LLVM drops those that a function never reads, but only if it knows all of its callers.
        """
        for function in self._final_module.functions:
            if function.linkage == binding.Linkage.linkonce_odr:
                function.linkage = binding.Linkage.internal
        super()._optimize_final_module()


class KernelCompiler(Compiler):  # type: ignore[misc]
    """Numba's usual pipeline, ending in a library that exports the kernel alone."""

    def compile_extra(self, function: Any) -> Any:
        self.state.library = _KernelLibrary(self.state.targetctx.codegen(), function.__qualname__)
        self.state.library.enable_object_caching()
        return super().compile_extra(function)
