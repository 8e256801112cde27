"""A kernel's LLVM module, optimised once as a whole and turned into object code."""

from collections.abc import Callable
from typing import Any

import llvmlite.binding as llvm
from numba.core.compiler_lock import global_compiler_lock

from ridgepath.compiled.compiler.frontend import translate
from ridgepath.compiled.machine_code import ENTRY_SYMBOL, target_machine
from ridgepath.compiled.targets import Target

# Roughly how much of the time has passed after each step.
_TRANSLATED, _OPTIMISED = 0.55, 0.9
_C_LIBRARY = {name + size for name in ("atan", "atan2", "hypot", "sqrt", "exp", "log", "pow") for size in ("", "f")}


def optimised_module(function: Callable[..., Any], target: Target, progress: Callable[[float], None]) -> Any:
    machine = target_machine(target)
    module = translate(function, target, lambda share: progress(share * _TRANSLATED))
    module.triple, module.data_layout = machine.triple, str(machine.target_data)
    for defined in (*module.functions, *module.global_variables):
        if not defined.is_declaration and defined.name != ENTRY_SYMBOL:
            defined.linkage = "internal"
    module.verify()
    progress(_TRANSLATED)
    options = llvm.create_pipeline_tuning_options(speed_level=2)
    options.loop_vectorization, options.slp_vectorization = True, False
    builder = llvm.create_pass_builder(machine, options)
    # Tidying each function before it is copied into its callers halves the work of the full pipeline.
    tidy = llvm.create_new_module_pass_manager()
    tidy.add_sroa_pass()
    tidy.add_instruction_combine_pass()
    tidy.add_simplify_cfg_pass()
    tidy.run(module, builder)
    builder.getModulePassManager().run(module, builder)
    declared = {each.name for each in module.functions if each.is_declaration and not each.name.startswith("llvm.")}
    if foreign := declared - _C_LIBRARY:
        raise LookupError(f"{function.__name__} calls {sorted(foreign)}, which a process without numba lacks.")
    return module


def compile_kernel(
    function: Callable[..., Any], target: Target, progress: Callable[[float], None] = lambda share: None
) -> bytes:
    with global_compiler_lock:
        module = optimised_module(function, target, progress)
        progress(_OPTIMISED)
        return target_machine(target).emit_object(module)
