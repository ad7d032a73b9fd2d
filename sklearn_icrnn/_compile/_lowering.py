"""Shorter ways from numba's own representation to LLVM's, for elements of arrays and for arithmetic."""

import functools
import operator
from typing import Any

from numba.core import cgutils, ir, typed_passes, types
from numba.core.compiler_machinery import register_pass
from numba.core.lowering import Lower


@functools.cache
def resolved(
    typing_context: Any, function: Any, arguments: tuple[Any, ...], keywords: tuple[Any, ...]
) -> Any:
    """The signature of a call."""
    return typing_context.resolve_function_type(function, arguments, dict(keywords))


class _Lower(Lower):
    def _has_negative_constant(self, variable: Any) -> bool:
        for value in self.func_ir._definitions[variable.name]:
            if isinstance(value, ir.Const | ir.Global | ir.FreeVar):
                if min(value.value if isinstance(value.value, tuple) else [value.value]) < 0:
                    return True
            elif getattr(value, "op", "") == "build_tuple" and any(
                map(self._has_negative_constant, value.items)
            ):
                return True
        return False

    def _element(self, array: Any, index: Any) -> Any:
        """The address of an element of a contiguous array; None for any other kind of indexing.

        Allowing for indices that turn out negative would double the code, and slow it by a sixth.
        """
        kind, index_kind = self.typeof(array.name), self.typeof(index.name)
        kinds = getattr(index_kind, "types", None) or (index_kind,)
        if not (isinstance(kind, types.Array) and kind.layout == "C" and kind.ndim == len(kinds)):
            return None
        if not all(isinstance(each, types.Integer) for each in kinds) or self._has_negative_constant(index):
            return None
        context, builder, value = self.context, self.builder, self.loadvar(array.name)
        model, position = context.data_model_manager[kind], self.loadvar(index.name)
        positions = [position] if kinds[0] is index_kind else cgutils.unpack_tuple(builder, position)
        offset = None
        for axis, (each, each_kind) in enumerate(zip(positions, kinds, strict=True)):
            at = context.cast(builder, each, each_kind, types.intp)
            if axis or context.enable_boundscheck:
                length = builder.extract_value(value, [model.get_field_position("shape"), axis])
            if context.enable_boundscheck:
                cgutils.do_boundscheck(context, builder, at, length, axis)
            offset = (
                builder.add(builder.mul(offset, length, flags=["nsw"]), at, flags=["nsw"]) if axis else at
            )
        return builder.gep(model.get(builder, value, "data"), [offset], inbounds=True)

    def lower_getitem(self, resty: Any, expr: Any, value: Any, index: Any, signature: Any) -> Any:
        if (address := self._element(value, index)) is None:
            return super().lower_getitem(resty, expr, value, index, signature)
        context, kind = self.context, self.typeof(value.name).dtype
        return context.cast(self.builder, context.unpack_value(self.builder, kind, address), kind, resty)

    def lower_setitem(self, target_var: Any, index_var: Any, value_var: Any, signature: Any) -> Any:
        if (address := self._element(target_var, index_var)) is None:
            return super().lower_setitem(target_var, index_var, value_var, signature)
        kind = self.typeof(target_var.name).dtype
        return self.context.pack_value(self.builder, kind, self._cast_var(value_var, kind), address)

    def lower_binop(self, resty: Any, expr: Any, op: Any) -> Any:
        """numba would first look for a form with a constant operand, which only a power has."""
        if op in (operator.pow, operator.ipow):
            return super().lower_binop(resty, expr, op)
        context, signature = self.context, self.fndesc.calltypes[expr]
        operands = [self._cast_var(expr.lhs, signature.args[0]), self._cast_var(expr.rhs, signature.args[1])]
        function = context.typing_context.resolve_value_type(op)
        # Only once a call has been typed can its implementation be found.
        resolved(context.typing_context, function, signature.args, ())
        result = context.get_function(function, signature)(self.builder, operands)
        return context.cast(self.builder, result, signature.return_type, resty)


@register_pass(mutates_CFG=True, analysis_only=False)
class Lowering(typed_passes.NativeLowering):
    _name = "sklearn_icrnn_lowering"
    lowering_class = _Lower
