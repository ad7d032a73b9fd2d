"""Formulas and their derivatives as a list of instructions, which one compiled loop interprets.

No code is generated for a model: compiling would take a thousand times as long as fitting it.
"""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from .._compile import subroutine
from .._typing import Floats
from ..model import Expression

LOAD, ADD, SUBTRACT, MULTIPLY, DIVIDE, POWER, EXP, LOG = range(8)
_BINARY = {"+": ADD, "-": SUBTRACT, "*": MULTIPLY, "/": DIVIDE}
# Whole powers up to this one are multiplied out, so that they also hold for negative numbers.
_HIGHEST_PRODUCT = 6
# A fractional power of anything less is zero, and so are its derivatives.
_TINY = 1e-100
# Stands for a register that holds zero, in sums and products that are then left out.
ZERO = -1

Code = NDArray[np.uint32]


class Tape:
    """Instructions (operation, operand, operand) being written. Each fills the register of its position.

    `slot` gives the place of a name or a number in the vector that the tape reads.
    """

    def __init__(self, slot: Callable[[str | float], int]) -> None:
        self._slot = slot
        self.code: list[tuple[int, int, int]] = []
        # The slots that each register may depend on, as bits.
        self._inputs: list[int] = []
        self.restart()

    def restart(self) -> None:
        """Begin a part that runs without the instructions before it."""
        self._registers: dict[tuple[int, int, int], int] = {}
        self._derivatives: dict[tuple[int, int], int] = {}

    def _emit(self, operation: int, first: int, second: int = 0) -> int:
        if operation in (ADD, SUBTRACT) and second == ZERO:
            return first
        if first == ZERO and operation in (ADD, SUBTRACT):
            return second if operation == ADD else self._emit(MULTIPLY, self._load(-1.0), second)
        if ZERO in (first, second):
            return ZERO
        if operation == MULTIPLY and (one := self._load(1.0)) in (first, second):
            return first + second - one
        instruction = operation, first, second
        if instruction not in self._registers:
            self._registers[instruction] = len(self.code)
            self.code.append(instruction)
            inputs = self._inputs
            inputs.append(1 << first if operation == LOAD else inputs[first] | inputs[second])
        return self._registers[instruction]

    def _load(self, item: str | float) -> int:
        return self._emit(LOAD, self._slot(item))

    def write(self, expression: Expression) -> int:
        """The register that will hold its value."""
        operation = expression.operation
        if not expression.names:
            return self._load(float(expression.evaluate({})))
        if operation == "name":
            return self._load(expression.name)
        first = self.write(expression.operands[0])
        if operation in _BINARY:
            return self._emit(_BINARY[operation], first, self.write(expression.operands[1]))
        if operation == "negative":
            return self._emit(SUBTRACT, ZERO, first)
        if operation == "sqrt":
            return self._emit(POWER, first, self._load(0.5))
        if operation == "^":
            return self._power(first, expression.operands[1])
        return self._emit(EXP if operation == "exp" else LOG, first)

    def _power(self, base: int, exponent: Expression) -> int:
        power = np.nan if exponent.names else float(exponent.evaluate({}))
        if not (abs(power) <= _HIGHEST_PRODUCT and power == round(power)):
            return self._emit(POWER, base, self.write(exponent))
        product = self._load(1.0)
        for _ in range(int(abs(power))):
            product = self._emit(MULTIPLY if power > 0 else DIVIDE, product, base)
        return product

    def derivative(self, register: int, slot: int) -> int:
        """The register that will hold the derivative of another by an input; or ZERO."""
        if register == ZERO or not self._inputs[register] >> slot & 1:
            return ZERO
        if (register, slot) not in self._derivatives:
            self._derivatives[register, slot] = self._differentiate(register, slot)
        return self._derivatives[register, slot]

    def _differentiate(self, register: int, slot: int) -> int:
        (operation, a, b), emit = self.code[register], self._emit
        if operation == LOAD:
            return self._load(1.0) if a == slot else ZERO
        da = self.derivative(a, slot)
        if operation == EXP:
            return emit(MULTIPLY, register, da)
        if operation == LOG:
            # As a power, this is zero where the logarithm is cut off.
            return ZERO if da == ZERO else emit(MULTIPLY, da, emit(POWER, a, self._load(-1.0)))
        db = self.derivative(b, slot)
        if operation in (ADD, SUBTRACT):
            return emit(operation, da, db)
        if operation == MULTIPLY:
            return emit(ADD, emit(MULTIPLY, da, b), emit(MULTIPLY, a, db))
        if operation == DIVIDE:
            return emit(DIVIDE, emit(SUBTRACT, da, emit(MULTIPLY, register, db)), b)
        by_base = by_exponent = ZERO
        if da != ZERO:
            lower = emit(POWER, a, emit(SUBTRACT, b, self._load(1.0)))
            by_base = emit(MULTIPLY, emit(MULTIPLY, b, lower), da)
        if db != ZERO:
            by_exponent = emit(MULTIPLY, emit(MULTIPLY, register, emit(LOG, a)), db)
        return emit(ADD, by_base, by_exponent)


@subroutine
def play(code: Code, first: int, last: int, inputs: Floats, registers: Floats) -> None:
    """Carry out these instructions."""
    for at in range(first, last):
        operation = code[at, 0]
        if operation == LOAD:
            registers[at] = inputs[code[at, 1]]
            continue
        a, b = registers[code[at, 1]], registers[code[at, 2]]
        if operation == MULTIPLY:
            registers[at] = a * b
        elif operation == ADD:
            registers[at] = a + b
        elif operation == SUBTRACT:
            registers[at] = a - b
        elif operation == DIVIDE:
            registers[at] = a / b
        elif operation == POWER:
            registers[at] = a**b if a > _TINY else 0.0
        elif operation == EXP:
            registers[at] = np.exp(a)
        else:
            registers[at] = np.log(a if a > _TINY else _TINY)
