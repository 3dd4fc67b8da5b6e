"""Cuts the work of compiling to one optimisation of each entry kernel.

numba optimises every function twice, together with all that it calls, and makes machine code of that. For a kernel that
Python never calls this is wasted, and the waste grows with the depth of calls.
"""

from typing import Any

from llvmlite import binding
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler


class _Unoptimised(JITCodeLibrary):
    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True


class _OptimisedOnce(JITCodeLibrary):
    def _optimize_final_module(self) -> None:
        # Only the entry is called from outside, so LLVM may drop or merge every kernel behind it.
        for function in self._final_module.functions:
            if function.linkage == binding.Linkage.linkonce_odr and not function.is_declaration:
                function.linkage = "internal"
        # The loops are short, and those that gain from vectors are written with them.
        options = binding.create_pipeline_tuning_options(speed_level=2)
        options.loop_vectorization = options.slp_vectorization = False
        builder = binding.create_pass_builder(self._codegen._tm, options)
        builder.getModulePassManager().run(self._final_module, builder)

    def _get_module_for_linking(self) -> Any:
        """No kernel calls an entry, so beside its machine code the cache needs only the names in it."""
        module = self._final_module
        names = (value.name for value in (*module.functions, *module.global_variables) if not value.is_declaration)
        return binding.parse_assembly("".join(f'@"{name}" = global i8 0\n' for name in names if name))


class ForLinking(Compiler):
    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        context = self.state.targetctx  # This compilation's own copy.
        self.state.library = _Unoptimised(context.codegen(), "kernel")
        # Callers look a kernel up by its executable, for which any built-in method of its own will do.
        context.get_executable = lambda *_: list[None]().append


class ForPython(Compiler):
    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        self.state.library = _OptimisedOnce(self.state.targetctx.codegen(), "entry")
        self.state.library.enable_object_caching()
