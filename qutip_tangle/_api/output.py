"""From arrays to QuTiP objects. They are dense, since sparse formats drop small entries."""

import decimal
from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np
import qutip
from numpy.typing import NDArray
from qutip.core.dimensions import Dimensions

from .._math.arrays import Reals, Stack, dagger

_QUBITS = [2, 2, 2]


@cache
def _dims(tidy: bool) -> tuple[Dimensions, Dimensions, Dimensions]:
    """Parsing dims takes five times as long as building a Qobj. It reads the option ``tidy``."""
    square = [_QUBITS, _QUBITS]
    return Dimensions([_QUBITS, [1, 1, 1]]), Dimensions(square), Dimensions([square, square])


def _dense(matrix: Stack, kind: int, **keywords: Any) -> qutip.Qobj:
    data, dims = qutip.data.Dense(matrix), _dims(qutip.settings.core["auto_tidyup_dims"])[kind]
    result = qutip.Qobj(data, dims=dims, copy=False, **keywords)
    if result.data is not data:  # it went through the default format, and lost its small entries
        result.data = qutip.data.Dense(matrix)
        result.isherm = keywords.get("isherm")
    return result


def ket(amplitudes: Stack) -> qutip.Qobj:
    """A three-qubit ket."""
    return _dense(amplitudes[:, None], 0)


def operator(matrix: Stack | Reals) -> qutip.Qobj:
    """A three-qubit operator, made exactly Hermitian."""
    data = np.asarray(matrix, dtype=complex)
    return _dense((data + dagger(data)) / 2, 1, isherm=True)


def superoperator(images: Stack) -> qutip.Qobj:
    """The map that takes each of ``matrix_units`` to its image (64, 8, 8)."""
    return _dense(images.swapaxes(1, 2).reshape(64, 64).T, 2, superrep="super")


def objects(build: Callable[[Any], object], values: NDArray[Any], shape: tuple[int, ...]) -> Any:
    """What ``build`` makes of each of ``values``, as ``shaped`` gives it."""
    return shaped(np.fromiter(map(build, values), dtype=object), shape)


def shaped(values: NDArray[Any], shape: tuple[int, ...]) -> Any:
    """A flat array in this shape, or its one item where the input was one state."""
    return values.reshape(shape).copy() if shape else values.item()


def rounded(bound: float, digits: int, *, up: bool = False) -> str:
    """A bound as text that is still a bound, since printed numbers get copied into papers."""
    context = decimal.Context(digits, decimal.ROUND_CEILING if up else decimal.ROUND_FLOOR)
    return f"{float(context.create_decimal(float(bound))):g}"


def matrix_units() -> Stack:
    """The 64 matrices |i><j|, in QuTiP's order, which stacks columns."""
    return np.eye(64, dtype=complex).reshape(64, 8, 8).swapaxes(1, 2)
