"""How a result acts as its ``value`` in comparisons and arithmetic."""

import operator
from collections.abc import Callable
from numbers import Number
from typing import Any

import numpy as np
from numpy.typing import NDArray

_Binary = Callable[[Any, Any], Any]


def _forward(operation: _Binary) -> _Binary:
    def method(self: "ActsAsValue", other: Any) -> Any:
        return operation(self.value, other.value if isinstance(other, ActsAsValue) else other)

    return method


def _reflected(operation: _Binary) -> _Binary:
    return _forward(lambda own, other: operation(other, own))


def _is_plain(other: object) -> bool:
    """Whether this is a number or an array. Beside all else, equality is identity."""
    is_numeric = isinstance(other, Number | list | tuple) or hasattr(other, "__array__")
    return is_numeric and not isinstance(other, ActsAsValue)


class ActsAsValue:
    """Every operation gives plain values, since the evidence would not hold for its result."""

    value: Any

    __lt__ = _forward(operator.lt)
    __le__ = _forward(operator.le)
    __gt__ = _forward(operator.gt)
    __ge__ = _forward(operator.ge)
    __add__, __radd__ = _forward(operator.add), _reflected(operator.add)
    __sub__, __rsub__ = _forward(operator.sub), _reflected(operator.sub)
    __mul__, __rmul__ = _forward(operator.mul), _reflected(operator.mul)
    __truediv__, __rtruediv__ = _forward(operator.truediv), _reflected(operator.truediv)
    __floordiv__, __rfloordiv__ = _forward(operator.floordiv), _reflected(operator.floordiv)
    __mod__, __rmod__ = _forward(operator.mod), _reflected(operator.mod)
    __divmod__, __rdivmod__ = _forward(divmod), _reflected(divmod)
    __pow__, __rpow__ = _forward(operator.pow), _reflected(operator.pow)
    __matmul__, __rmatmul__ = _forward(operator.matmul), _reflected(operator.matmul)

    def __eq__(self, other: object) -> Any:
        return self.value == other if _is_plain(other) else NotImplemented

    def __ne__(self, other: object) -> Any:
        return self.value != other if _is_plain(other) else NotImplemented

    def __hash__(self) -> int:
        return object.__hash__(self)

    def __contains__(self, other: object) -> bool:
        return _is_plain(other) and other in self.value

    def __neg__(self) -> Any:
        return -self.value

    def __pos__(self) -> Any:
        return +self.value

    def __abs__(self) -> Any:
        return abs(self.value)

    def __round__(self, ndigits: int | None = None) -> Any:
        if np.ndim(self.value):
            return np.round(self.value, ndigits or 0)
        return round(self.value, ndigits)

    def __bool__(self) -> bool:
        return bool(np.size(self.value) and self.value)

    def __int__(self) -> int:
        return int(float(self))

    def __float__(self) -> float:
        if shape := np.shape(self.value):
            name = type(self).__name__
            raise TypeError(f"This {name} holds states in the shape {shape}. Use its .value.")
        return float(self.value)

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> NDArray[Any]:
        return np.array(self.value, dtype=dtype)
