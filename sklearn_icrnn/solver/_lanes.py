"""Eight floats that compiled code adds and multiplies as one.

The integrator's loops are a handful of elements long, too short for the compiler to vectorise unaided.
LLVM maps this type onto whatever vector registers the processor has.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

WIDTH = 8
_VECTOR = ir.VectorType(ir.DoubleType(), WIDTH)
_INDEX = ir.IntType(32)


class _Lanes(types.Type):
    def __init__(self) -> None:
        super().__init__(name="Lanes")


_LANES = _Lanes()


@register_model(_Lanes)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, _VECTOR)


def _address(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
    return builder.bitcast(builder.gep(data, [arguments[1]]), _VECTOR.as_pointer())


def _spread(builder: Any, value: Any) -> Any:
    if value.type == _VECTOR:
        return value
    single = builder.insert_element(_VECTOR(ir.Undefined), value, _INDEX(0))
    return builder.shuffle_vector(single, single, ir.VectorType(_INDEX, WIDTH)([0] * WIDTH))


@intrinsic
def _load(typing_context: Any, array: Any, offset: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_address(context, builder, signature, arguments), align=8)

    return _LANES(array, types.intp), generate


@intrinsic
def _store(typing_context: Any, array: Any, offset: Any, value: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        builder.store(arguments[2], _address(context, builder, signature, arguments), align=8)
        return context.get_dummy_value()

    return types.void(array, types.intp, _LANES), generate


@intrinsic
def _zeros(typing_context: Any) -> Any:
    return _LANES(), lambda context, builder, signature, arguments: _VECTOR([0.0] * WIDTH)


def _define(operation: Callable[..., Any], instruction: str) -> None:
    @type_callable(operation)
    def result_type(context: Any) -> Any:
        return lambda left, right: _LANES if right == _LANES and left in (_LANES, types.float64) else None

    @lower_builtin(operation, _Lanes, _Lanes)
    @lower_builtin(operation, types.float64, _Lanes)
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        operands = [_spread(builder, argument) for argument in arguments]
        return getattr(builder, instruction)(*operands, flags=["contract"])


_define(operator.add, "fadd")
_define(operator.mul, "fmul")

# `load(array, offset)` and `store(array, offset, lanes)` address a C-contiguous float64 array as if it were
# flat, and do not check bounds. `a + b` and `a * b` take lanes, or a float on the left.
load: Any = _load
store: Any = _store
zeros: Any = _zeros


def whole_lanes(count: int) -> int:
    return -(-count // WIDTH) * WIDTH
