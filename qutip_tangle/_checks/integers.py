"""Exact complex arrays, held as integers with one rational scale, and the proof of positivity."""

import math
from dataclasses import dataclass
from fractions import Fraction
from functools import reduce
from operator import or_
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Integers = NDArray[Any]

# The limits on the size of a proof's numbers, far beyond what a search gives. They keep the
# integers short, and so every check quick. Small numbers need a limit only in high powers.
SMALLEST, LARGEST = 1e-60, 1e60

# Each whitening gains about 14 digits of the ratio between the extreme eigenvalues.
_WHITENINGS = 4

# The leading bits of a matrix, on which positivity is tried first.
_BITS = 72

# Sums of 2^12 products of two such digits fit in 64 bits.
_DIGIT, _MOST_TERMS = 25, 2**12

# Up to this many products, splitting the integers into digits costs more than it saves.
_FEW = 2000


def _digits(array: Integers) -> list[NDArray[np.int64]]:
    """The digits in base 2^_DIGIT, lowest first. Only the last one has a sign."""
    bits = int(max(array.max(), -array.min())).bit_length()
    array, count = array.astype(np.int64) if bits < 64 else array, max(bits - 1, 0) // _DIGIT
    lower = [(array >> _DIGIT * place) & (2**_DIGIT - 1) for place in range(count)]
    return [digit.astype(np.int64) for digit in (*lower, array >> _DIGIT * count)]


def _matrix_product(left: Integers, right: Integers) -> Integers:
    """By long multiplication in machine integers, which is ten times as fast as Python's."""
    if left.size * right.shape[1] <= _FEW:
        return left @ right
    rows, columns = _digits(left), _digits(right)
    if len(right) * min(len(rows), len(columns)) > _MOST_TERMS:
        return left @ right
    places = np.zeros((len(rows) + len(columns) - 1, len(left), right.shape[1]), dtype=np.int64)
    for i, row in enumerate(rows):
        places[i : i + len(columns)] += row @ np.array(columns)
    return reduce(lambda high, low: (high << _DIGIT) + low, places[::-1].astype(object))


def exact(number: Any) -> Fraction:
    """One real float. Raises ValueError for anything else, and for NaN or infinity."""
    array = np.asarray(number)
    if array.shape or array.dtype.kind not in "iuf" or not np.isfinite(array):
        raise ValueError("expected a finite real number")
    return Fraction(array.item())


def positive(number: Any, name: str) -> Fraction:
    """As ``exact``, and raises ValueError unless it is positive and within the limits on size."""
    if not SMALLEST <= (value := exact(number)) <= LARGEST:
        raise ValueError(f"the {name} must lie between {SMALLEST} and {LARGEST}")
    return value


def collected(terms: Integers, *places: Integers, shape: tuple[int, ...] = ()) -> Integers:
    """The coefficients of a polynomial, from its terms and the place of each one's monomial."""
    total = np.zeros(shape or [each.max() + 1 for each in places], dtype=terms.dtype)
    np.add.at(total, places, terms)
    return total


def float_below(value: Fraction) -> float:
    """The largest float that is not above ``value``."""
    nearest = float(value)
    return nearest if Fraction(nearest) <= value else math.nextafter(nearest, -math.inf)


def root_above(value: Fraction) -> Fraction:
    """The square root, rounded up in the hundredth bit."""
    return Fraction(math.isqrt(math.ceil(value * 4**100)) + 1, 2**100)


@dataclass(frozen=True)
class Exact:
    """The array (real + i imag) scale, for a positive scale."""

    real: Integers
    imag: Integers
    scale: Fraction = Fraction(1)

    @classmethod
    def of(cls, values: ArrayLike, shape: tuple[int, ...] | None = None) -> "Exact":
        """Floats, exactly. Raises ValueError for anything else, another shape, NaN or infinity."""
        array = np.asarray(values)
        array = array.astype(float) if array.dtype.kind in "iu" else array
        if array.dtype not in (np.float64, np.complex128) or not np.isfinite(array).all():
            raise ValueError("expected finite numbers of double precision")
        if shape is not None and array.shape != shape:
            raise ValueError(f"expected the shape {shape}")
        mantissas, exponents = np.frexp(np.array([array.real, array.imag]))
        lowest = int(exponents.min(initial=0))
        whole = np.ldexp(mantissas, 53).astype(np.int64).astype(object)
        whole = whole << (exponents - lowest).astype(object)
        common = reduce(or_, whole.flat, 0)
        zeros = max((common & -common).bit_length() - 1, 0)  # bits that are 0 in every entry
        real, imag = whole >> zeros
        return cls(real, imag, Fraction(2) ** (lowest - 53 + zeros))

    def mapped(self, linear: Any) -> "Exact":
        """The result of a map that is linear with integer coefficients, such as indexing."""
        return Exact(linear(self.real), linear(self.imag), self.scale)

    def times(self, number: Fraction | int) -> "Exact":
        sign = (number > 0) - (number < 0)
        signed = self if sign > 0 else self.mapped(lambda part: sign * part)
        return Exact(signed.real, signed.imag, self.scale * (sign * number or 1))

    def __add__(self, other: "Exact") -> "Exact":
        return self._sum(other, np.add)

    def __sub__(self, other: "Exact") -> "Exact":
        return self._sum(other, np.subtract)

    def _sum(self, other: "Exact", plus: Any) -> "Exact":
        up, down = (self.scale / other.scale).as_integer_ratio()
        left = self if up == 1 else self.mapped(lambda part: up * part)
        right = other if down == 1 else other.mapped(lambda part: down * part)
        return Exact(plus(left.real, right.real), plus(left.imag, right.imag), self.scale / up)

    def __mul__(self, other: "Exact") -> "Exact":
        real = self.real * other.real - self.imag * other.imag
        return Exact(
            real, self.real * other.imag + self.imag * other.real, self.scale * other.scale
        )

    def __matmul__(self, other: "Exact") -> "Exact":
        return self._product(other, _matrix_product)

    def kron(self, other: "Exact") -> "Exact":
        return self._product(other, np.kron)

    def _product(self, other: "Exact", times: Any) -> "Exact":
        """Three real products in place of four, or one if both are real."""
        if not (self.imag.any() or other.imag.any()):
            real = times(self.real, other.real)
            return Exact(real, 0 * real, self.scale * other.scale)
        reals, imags = times(self.real, other.real), times(self.imag, other.imag)
        mixed = times(self.real + self.imag, other.real + other.imag) - reals - imags
        return Exact(reals - imags, mixed, self.scale * other.scale)

    def dagger(self) -> "Exact":
        return Exact(self.real.T, -self.imag.T, self.scale)

    def hermitian(self) -> "Exact":
        """The Hermitian part."""
        return Exact(self.real + self.real.T, self.imag - self.imag.T, self.scale / 2)

    def gram(self) -> "Exact":
        """The matrix times its adjoint, of which only one triangle takes work."""
        total, difference = self.real + self.imag, self.real - self.imag
        # The symmetric part of this product is the real part, and the other the imaginary one.
        both = _matrix_product(np.hstack([total, -difference]), np.hstack([self.real, self.imag]).T)
        return Exact(both + both.T, both - both.T, self.scale**2 / 2)

    def norm_above(self) -> Fraction:
        """At least the largest eigenvalue of a Hermitian matrix, by Gershgorin's theorem."""
        return (abs(self.real) + abs(self.imag)).sum(axis=1).max() * self.scale

    def squared_norm_above(self) -> Fraction:
        """The same for ``gram``."""
        return self.gram().norm_above()

    def squared_moduli(self) -> Integers:
        """Of the entries, as fractions."""
        return (self.real**2 + self.imag**2) * self.scale**2

    def inner(self, other: "Exact") -> Fraction:
        """Re tr(self† other)."""
        return np.sum(self.real * other.real + self.imag * other.imag) * self.scale * other.scale

    def trace(self) -> Fraction:
        """Its real part."""
        return self.real.trace() * self.scale

    def rounded(self) -> NDArray[np.complex128]:
        """The nearest floats."""
        up, down = self.scale.as_integer_ratio()
        real, imag = (np.array(part * up / down, dtype=float) for part in (self.real, self.imag))
        return real + 1j * imag

    def is_positive(self) -> bool:
        """Whether the matrix M is Hermitian, and proved positive definite.

        Floats only suggest a basis W. The proof is that W† M W, computed exactly, has a positive
        diagonal that dominates each row; W is then invertible.
        """
        if (self.real != self.real.T).any() or (self.imag != -self.imag.T).any():
            return False
        return self._shortened()._is_dominant() or self._is_dominant()

    def _shortened(self) -> "Exact":
        """A smaller Hermitian matrix of fewer bits, which is quicker and nearly always enough.

        Each entry moves by less than 2 in the new unit, so the matrix by less than twice its size.
        """
        shift = max(int(self.real.diagonal().max()).bit_length() - _BITS, 0)
        upper = np.triu(self.imag >> shift, 1)
        real = (self.real >> shift) - np.diag([2 * len(upper)] * len(upper)).astype(object)
        return Exact(real, upper - upper.T, self.scale * 2**shift)

    def _is_dominant(self) -> bool:
        matrix = self
        for _ in range(_WHITENINGS):
            basis = matrix._whitening()
            matrix = basis.dagger() @ matrix @ basis
            sizes = abs(matrix.real) + abs(matrix.imag)
            if (2 * matrix.real.diagonal() > sizes.sum(axis=1)).all():
                return True
            if matrix.real.diagonal().min() <= 0:
                break
        return False

    def _whitening(self) -> "Exact":
        largest = max(abs(self.real).max(), abs(self.imag).max(), 1)
        floats = (self.real / largest).astype(float) + 1j * (self.imag / largest).astype(float)
        values, vectors = np.linalg.eigh(floats if self.imag.any() else floats.real)
        basis = np.rint(vectors * 2.0**34 / np.sqrt(np.maximum(np.abs(values), 1e-15)))
        real, imag = np.array([basis.real, basis.imag]).astype(np.int64).astype(object)
        return Exact(real, imag)


def moderate(values: ArrayLike, shape: tuple[int, ...] | None = None) -> Exact:
    """As ``Exact.of``, and raises ValueError for a part beyond the limits on size."""
    if (array := np.asarray(values)).dtype in (np.float64, np.complex128):
        sizes = np.abs([array.real, array.imag])
        if (sizes > LARGEST).any() or sizes[sizes < SMALLEST].any():
            raise ValueError(f"numbers must be 0, or between {SMALLEST} and {LARGEST} in size")
    return Exact.of(array, shape)
