"""A kernel and all that it calls, as one LLVM module.

Numba reads the bytecode, infers the types and lowers each function. Its dispatchers are left out: they would optimise
and assemble every nested function again at each level. Nothing here changes numba for its other users.
"""

import copy
import operator
from collections.abc import Callable, Iterator
from types import FunctionType
from typing import Any

import llvmlite.binding as llvm
from llvmlite import ir
from numba import types
from numba.core import cgutils, compiler, funcdesc, lowering, rewrites, typed_passes, typing, untyped_passes
from numba.core.callconv import create_error_model
from numba.core.registry import cpu_target
from numba.core.targetconfig import ConfigStack
from numba.extending import models, register_model

from ridgepath.compiled.arguments import layout_of
from ridgepath.compiled.compiler import sorting  # noqa: F401 (registers its operation)
from ridgepath.compiled.compiler.memory import MEMORY_OPERATIONS, SLOTS, GroupType, read_argument, type_of
from ridgepath.compiled.compiler.operation import I64, Operation
from ridgepath.compiled.compiler.vectors import LANE_OPERATIONS, has_lanes
from ridgepath.compiled.jit import Source, Variants
from ridgepath.compiled.lanes import WIDTH
from ridgepath.compiled.machine_code import ENTRY_SYMBOL
from ridgepath.compiled.targets import Target

_OWN_OPERATIONS = LANE_OPERATIONS | MEMORY_OPERATIONS


class _MarkedFunction(types.Opaque):
    """The type of a function that `jit` has marked."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self.typing_key = function
        super().__init__(f"{function.__qualname__}@{id(function)}")


register_model(_MarkedFunction)(models.OpaqueModel)


class _Typing(typing.Context):
    """Numba's typing, which asks the translation first, and remembers its own answers."""

    translation: "_Translation"
    answers: dict[Any, Any]

    def resolve_value_type(self, value: Any) -> Any:
        if isinstance(value, FunctionType) and hasattr(value, "compiled_as"):
            return _MarkedFunction(value)
        return super().resolve_value_type(value)

    def resolve_getattr(self, owner: Any, name: str) -> Any:
        return type_of(owner.members[name]) if isinstance(owner, GroupType) else super().resolve_getattr(owner, name)

    def resolve_function_type(self, function: Any, arguments: Any, keywords: Any) -> Any:
        if keywords or not all(isinstance(argument, types.Type) for argument in arguments):
            return super().resolve_function_type(function, arguments, keywords)
        arguments = tuple(arguments)
        if operation := self.translation.operation(getattr(function, "typing_key", function), arguments):
            return typing.signature(operation.result, *arguments)
        if (function, arguments) not in self.answers:
            self.answers[function, arguments] = super().resolve_function_type(function, arguments, keywords)
        return self.answers[function, arguments]


class _Lowering(lowering.Lower):
    translation: "_Translation"

    def _own(self, function: Any, variables: list[Any]) -> Callable[[], Any] | None:
        operation = self.translation.operation(function, tuple(self.typeof(each.name) for each in variables))
        if operation is None:
            return None

        def emit(result_type: Any = None) -> Any:
            value = operation.emit(self.context, self.builder, *(self.loadvar(each.name) for each in variables))
            if operation.result == types.none:
                return self.context.get_dummy_value()
            return self.context.cast(self.builder, value, operation.result, result_type)

        return emit

    def lower_inst(self, inst: Any) -> Any:
        if type(inst).__name__ in ("SetItem", "StaticSetItem"):
            index = getattr(inst, "index_var", inst.index)
            if emit := self._own(operator.setitem, [inst.target, index, inst.value]):
                return emit()
        return super().lower_inst(inst)

    def lower_assign(self, result_type: Any, inst: Any) -> Any:
        if isinstance(result_type, _MarkedFunction):
            return self.context.get_dummy_value()
        return super().lower_assign(result_type, inst)

    def lower_expr(self, result_type: Any, expr: Any) -> Any:
        emit: Any = None
        if expr.op == "getattr" and isinstance(owner := self.typeof(expr.value.name), GroupType):
            return read_argument(self.context, self.builder, self.loadvar(expr.value.name), owner.members[expr.attr])
        if expr.op in ("binop", "inplace_binop"):
            emit = self._own(expr.fn, [expr.lhs, expr.rhs])
        elif expr.op == "unary":
            emit = self._own(expr.fn, [expr.value])
        elif expr.op == "call" and not expr.kws and expr.vararg is None:
            emit = self._own(getattr(self.typeof(expr.func.name), "typing_key", None), list(expr.args))
        elif expr.op == "getitem" or (expr.op == "static_getitem" and expr.index_var):
            emit = self._own(operator.getitem, [expr.value, expr.index if expr.op == "getitem" else expr.index_var])
        return emit(result_type) if emit else super().lower_expr(result_type, expr)


def _sources_of(function: Any, seen: set[Any]) -> Iterator[Any]:
    """The function and all that it may call, which measures the work ahead."""
    if function in seen or not isinstance(getattr(function, "compiled_as", None), Source):
        return
    seen.add(function)
    yield function
    named = [function.__globals__.get(name) for name in function.__code__.co_names]
    for callee in named + [cell.cell_contents for cell in function.__closure__ or ()]:
        if isinstance(callee, FunctionType):
            yield from _sources_of(callee, seen)


class _Translation:
    """One module in the making. It also serves numba as the library that functions are added to."""

    def __init__(self, kernel: Callable[..., Any], progress: Callable[[float], None]) -> None:
        self.module, self.libraries = ir.Module(kernel.__name__), list[Any]()
        self._operations: dict[Any, Operation | None] = {}
        self._ahead = set(_sources_of(kernel, set()))
        self._count, self._progress = len(self._ahead), progress
        cpu_target.typing_context.refresh()
        cpu_target.target_context.refresh()
        self.typing = copy.copy(cpu_target.typing_context)
        self.typing.__class__, self.typing.translation, self.typing.answers = _Typing, self, {}
        error_model = create_error_model("numpy", cpu_target.target_context)
        self.context = cpu_target.target_context.subtarget(error_model=error_model, enable_nrt=False)

    def create_ir_module(self, name: str) -> Any:
        return self.module

    def add_ir_module(self, module: Any) -> None:
        """There is only the one."""

    def add_linking_library(self, library: Any) -> None:
        self.libraries.append(library)

    def operation(self, function: Any, arguments: tuple[Any, ...]) -> Operation | None:
        how = getattr(function, "compiled_as", None) if isinstance(function, FunctionType) else None
        if isinstance(how, Source | Variants):
            arguments = tuple(map(types.unliteral, arguments))
        elif not callable(function) or function not in _OWN_OPERATIONS:
            return None
        if (function, arguments) not in self._operations:
            if isinstance(how, Source):
                operation: Operation | None = self._translated(function, arguments, how.inline)
            elif isinstance(how, Variants):
                chosen = how.on_lanes if has_lanes(*arguments) else how.on_numbers
                operation = self.operation(chosen, arguments) or self._numbas(chosen, arguments)
            else:
                operation = _OWN_OPERATIONS[function](*arguments)
            self._operations[function, arguments] = operation
        return self._operations[function, arguments]

    def _numbas(self, function: Any, arguments: tuple[Any, ...]) -> Operation:
        function_type = self.typing.resolve_value_type(function)
        signature = self.typing.resolve_function_type(function_type, arguments, {})

        def emit(context: Any, builder: Any, *values: Any) -> Any:
            cast = [context.cast(builder, *each) for each in zip(values, arguments, signature.args, strict=True)]
            return context.get_function(function_type, signature)(builder, cast)

        return Operation(signature.return_type, emit)

    def _translated(self, function: Callable[..., Any], arguments: tuple[Any, ...], inline: bool) -> Operation:
        state = compiler.StateDict(typingctx=self.typing, targetctx=self.context, locals={}, args=arguments)
        state.update(func_ir=compiler.run_frontend(function), typemap=None, calltypes=None)
        rewrites.rewrite_registry.apply("before-inference", state)
        untyped_passes.ReconstructSSA().run_pass(state)
        inferred = typed_passes.type_inference_stage(self.typing, self.context, state.func_ir, arguments, None)
        state.typemap, result, state.calltypes = inferred[:3]
        typed_passes.PreLowerStripPhis()._strip_phi_nodes(state.func_ir)
        description = funcdesc.PythonFunctionDescriptor.from_specialized_function(
            state.func_ir, state.typemap, result, state.calltypes, lambda name, *_, **__: name, inline, False, ()
        )
        description.mangled_name = self.module.get_unique_name(function.__qualname__)
        with self.context.push_code_library(self):
            lower = _Lowering(self.context, self, description, state.func_ir, metadata={})
            lower.translation = self
            lower.lower()
        if not inline:
            lower.function.attributes.add("noinline")
            # Else LLVM spills vectors across cache lines, and now and then across pages, which is very slow.
            lower.function.attributes.alignstack = 4 * WIDTH
        self._ahead.discard(function)
        self._progress(1.0 - len(self._ahead) / self._count)
        packer, model = self.context.get_arg_packer(arguments), self.context.data_model_manager[result]

        def call(context: Any, builder: Any, *values: Any) -> Any:
            """Numba's convention, but for the status, since nothing is raised."""
            room, error = (cgutils.alloca_once(builder, place.type.pointee) for place in lower.function.args[:2])
            builder.call(lower.function, [room, error, *packer.as_arguments(builder, values)])
            return model.from_return(builder, builder.load(room))

        return Operation(types.unliteral(result), call)


def translate(kernel: Callable[..., Any], target: Target, progress: Callable[[float], None]) -> Any:
    """The module defines ENTRY_SYMBOL, which takes the block of arguments and gives an integer."""
    flags: Any = compiler.Flags()
    flags.nrt, flags.error_model = False, "numpy"
    with ConfigStack().enter(flags):
        translation, layouts = _Translation(kernel, progress), layout_of(kernel).members
        operation = translation.operation(kernel, tuple(map(type_of, layouts)))
    assert operation is not None
    entry = ir.Function(translation.module, ir.FunctionType(I64, [SLOTS]), ENTRY_SYMBOL)
    context, builder = translation.context, ir.IRBuilder(entry.append_basic_block())
    value = operation.emit(
        context, builder, *(read_argument(context, builder, entry.args[0], each) for each in layouts)
    )
    builder.ret(
        I64(0) if operation.result == types.none else context.cast(builder, value, operation.result, types.int64)
    )
    module = llvm.parse_assembly(cgutils.normalize_ir_text(str(translation.module)))
    for library in dict.fromkeys(translation.libraries):
        module.link_in(library._get_module_for_linking(), preserve=True)
    return module
