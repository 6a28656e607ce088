"""Each unit is optimised once, whole.

numba would optimise every function and make its machine code, and then do both again in each function above it.
"""

from collections.abc import Callable
from typing import Any

import llvmlite.binding as llvm
from numba.core import codegen, compiler


class PartLibrary(codegen.JITCodeLibrary):
    """Code that is only ever linked into a unit."""

    def __init__(self, generator: Any, name: str) -> None:
        super().__init__(generator, name)
        self.on_load: list[Callable[[], None]] = []

    def _optimize_functions(self, module: Any) -> None:
        """Only what makes the code shorter at little cost."""
        module.data_layout = self.codegen._data_layout
        passes = llvm.create_new_module_pass_manager()
        passes.add_sroa_pass()
        passes.add_instruction_combine_pass()
        passes.add_simplify_cfg_pass()
        passes.add_refprune_pass()
        passes.run(module, self.codegen._pass_builder())

    def finalize(self) -> None:
        self._finalized = True


class UnitLibrary(PartLibrary):
    def finalize(self) -> None:
        entries = {each.name for each in _defined_in(self._final_module)}
        for library in _below(self, {}):
            self._final_module.link_in(library._get_module_for_linking(), preserve=True)
            self.on_load += getattr(library, "on_load", ())
        for each in _defined_in(self._final_module):
            if each.name.startswith("_ZN") and each.name not in entries:  # numba's mangled names.
                each.linkage = "internal"
        passes, builder = self.codegen._module_pass_manager()
        passes.run(self._final_module, builder)
        self._finalize_final_module()


def _defined_in(module: Any) -> list[Any]:
    return [each for each in (*module.functions, *module.global_variables) if not each.is_declaration]


def _below(library: Any, found: dict[Any, None]) -> dict[Any, None]:
    """numba's own libraries hold all that they call already."""
    for each in library._linking_libraries:
        if each not in found:
            found[each] = None
            if isinstance(each, PartLibrary):
                _below(each, found)
    return found


class UnitCompiler(compiler.Compiler):
    def compile_extra(self, function: Any) -> Any:
        self.state.library = UnitLibrary(self.state.targetctx.codegen(), function.__qualname__)
        self.state.library.enable_object_caching()
        compiled = super().compile_extra(function)
        for action in compiled.library.on_load:
            action()
        return compiled._replace(reload_init=[*compiled.reload_init, *compiled.library.on_load])
