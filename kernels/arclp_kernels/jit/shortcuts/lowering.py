"""Short LLVM IR for what kernels do most: indexing vectors, counting loops and passing arrays.

*Lowering* is Numba's step from its own typed code to LLVM IR. Its general code takes some 25
instructions for one `x[i]`, and Python writes and prints each of them before LLVM folds them away.
The loops of most routines are also marked here, so that LLVM neither unrolls nor vectorizes them.
"""

import collections
from typing import Any

from llvmlite import ir
from numba.core import cgutils, types
from numba.core import ir as numba_ir
from numba.core.analysis import compute_cfg_from_blocks
from numba.core.compiler_machinery import register_pass
from numba.core.lowering import Lower
from numba.core.typed_passes import NativeLowering
from numba.core.types.containers import Pair
from numba.core.types.iterators import RangeIteratorType, RangeType

from arclp_kernels.jit.shortcuts.typing_memo import RememberingContext

#: LLVM's hints against unrolling a loop of unknown length, and against vectorizing it.
_STAY_SCALAR = [
    ["llvm.loop.unroll.runtime.disable"],
    ["llvm.loop.isvectorized", cgutils.int32_t(1)],
]

#: Places in Numba's struct for an array.
_DATA, _SHAPE = 4, 5


def _is_vector(array: Any) -> bool:
    return isinstance(array, types.Array) and (array.ndim, array.layout) == (1, "C")


class _ShortLower(Lower):
    """Each method takes the common case, and leaves all others to Numba."""

    def init(self) -> None:
        """What only the first block assigns, as it does the arguments, needs no stack slot."""
        super().init()
        self._typing = RememberingContext(self.context.typing_context, self.flags)
        blocks = self.func_ir.blocks
        assigned = {
            label: [each.target.name for each in block.find_insts(numba_ir.Assign)]
            for label, block in blocks.items()
        }
        count = collections.Counter(name for names in assigned.values() for name in names)
        self._singly_assigned_vars |= {name for name in assigned[min(blocks)] if count[name] == 1}

    def _value(self, variable: Any, wanted: Any) -> Any:
        value, held = self.loadvar(variable.name), self.typeof(variable.name)
        return self.context.cast(self.builder, value, held, wanted)

    def _has_plain_element(self, signature: Any) -> bool:
        array, index = signature.args[:2]
        is_plain = _is_vector(array) and array.aligned and isinstance(index, types.Integer)
        return is_plain and not self.context.enable_boundscheck

    def _element_address(self, array: Any, index: Any, signature: Any) -> Any:
        builder, parts = self.builder, self.loadvar(array.name)
        place = self._value(index, types.intp)
        if signature.args[1].signed:
            length = builder.extract_value(builder.extract_value(parts, _SHAPE), 0)
            is_negative = builder.icmp_signed("<", place, place.type(0))
            place = builder.add(place, builder.select(is_negative, length, place.type(0)))
        return builder.gep(builder.extract_value(parts, _DATA), [place])

    def lower_getitem(self, wanted: Any, call: Any, array: Any, index: Any, signature: Any) -> Any:
        if not self._has_plain_element(signature):
            return super().lower_getitem(wanted, call, array, index, signature)
        element, address = signature.return_type, self._element_address(array, index, signature)
        value = self.context.unpack_value(self.builder, element, address)
        return self.context.cast(self.builder, value, element, wanted)

    def lower_setitem(self, array: Any, index: Any, value: Any, signature: Any) -> None:
        if not self._has_plain_element(signature):
            super().lower_setitem(array, index, value, signature)
            return
        element, given = signature.args[0].dtype, signature.args[2]
        stored = self.context.cast(self.builder, self._value(value, given), given, element)
        address = self._element_address(array, index, signature)
        self.context.pack_value(self.builder, element, stored, address)

    def lower_call(self, wanted: Any, call: Any) -> Any:
        function = self.typeof(call.func.name)
        is_length = getattr(function, "typing_key", None) is len
        if not (is_length and _is_vector(self.typeof(call.args[0].name))):
            self._typing.select_implementation(function, self.fndesc.calltypes[call])
            return super().lower_call(wanted, call)
        shape = self.builder.extract_value(self.loadvar(call.args[0].name), _SHAPE)
        length = self.builder.extract_value(shape, 0)
        return self.context.cast(self.builder, length, types.intp, wanted)

    def lower_expr(self, wanted: Any, expression: Any) -> Any:
        if expression.op in ("getiter", "iternext", "pair_first", "pair_second"):
            name = expression.value.name
            held = self.typeof(name)
            if expression.op == "getiter" and isinstance(held, RangeType):
                return self._begin_range(wanted, self.loadvar(name))
            if expression.op == "iternext" and isinstance(held, RangeIteratorType):
                return self._advance_range(wanted, self.loadvar(name))
            if isinstance(held, Pair):
                place = int(expression.op == "pair_second")
                return self.builder.extract_value(self.loadvar(name), place)
        return super().lower_expr(wanted, expression)

    def _begin_range(self, iterator: Any, bounds: Any) -> Any:
        start, stop, step = cgutils.unpack_tuple(self.builder, bounds, 3)
        return self._aggregate(iterator, cgutils.alloca_once_value(self.builder, start), stop, step)

    def _advance_range(self, pair: Any, iterator: Any) -> Any:
        """Compare with the end, where Numba divides for a count. A step of 0 is not refused."""
        builder = self.builder
        counter, stop, step = cgutils.unpack_tuple(builder, iterator, 3)
        value, is_rising = builder.load(counter), builder.icmp_signed(">", step, step.type(0))
        is_below, is_above = (builder.icmp_signed(sign, value, stop) for sign in "<>")
        builder.store(builder.add(value, step, flags=["nsw"]), counter)
        return self._aggregate(pair, value, builder.select(is_rising, is_below, is_above))

    def _aggregate(self, numba_type: Any, *members: Any) -> Any:
        aggregate = self.context.get_constant_undef(numba_type)
        for place, member in enumerate(members):
            aggregate = self.builder.insert_value(aggregate, member, place)
        return aggregate


class _LoopMetadata(ir.MDValue):
    """The metadata of one loop. LLVM wants it to begin with itself, so it is hashed by identity."""

    __hash__, __eq__ = object.__hash__, object.__eq__

    def __init__(self, module: Any, hints: list[Any]) -> None:
        operands = [self, *map(module.add_metadata, hints)]
        super().__init__(module, operands, str(len(module.metadata)))


class _ScalarLoopLower(_ShortLower):
    """Sparse loops are short. Unrolling or vectorizing them would slow both run and compile."""

    def init(self) -> None:
        super().init()
        self._branches: dict[Any, Any] = {}

    def post_block(self, block: Any) -> None:
        super().post_block(block)
        self._branches[block] = self.builder.block.terminator

    def post_lower(self) -> None:
        for header, loop in compute_cfg_from_blocks(self.blocks).loops().items():
            name = _LoopMetadata(self.module, _STAY_SCALAR)
            for block in map(self.blocks.get, loop.body):
                if header in block.terminator.get_targets():
                    self._branches[block].set_metadata("llvm.loop", name)
        super().post_lower()


@register_pass(mutates_CFG=True, analysis_only=False)
class ShortLowering(NativeLowering):
    _name = "arclp_short_lowering"
    lowering_class = _ShortLower


@register_pass(mutates_CFG=True, analysis_only=False)
class ScalarLoopLowering(NativeLowering):
    _name = "arclp_scalar_loop_lowering"
    lowering_class = _ScalarLoopLower
