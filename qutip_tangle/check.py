"""Check a proof file of qutip-tangle, in exact arithmetic and with nothing but Python 3.9.

    python check.py FILE [--matrices]

The exit status is 0 if every claim is proved, 1 if one is not, 2 if the file cannot be read, and 3
if the check could not be finished, as on a full disk. Only 0 and 1 are verdicts.

For a ket, tau3 = 2 sqrt|Det| and C = 4 |Det| / |psi|², where Det is Cayley's hyperdeterminant. For
a mixed state, each is the least sum over all decompositions into kets. The convention "sqrt" is
about tau3, and "ckw" about C. A *witness* is an operator X with <psi|X|psi> at most the tangle of
every ket. Lower bounds come from witnesses, and upper bounds from decompositions.

The parts below follow the manual's page "Why each is a bound" (docs/proofs.md), and
docs/proof_files.md describes the file. Every number is read as the nearest double, which is a
rational number, and every rounding after that goes against the claim. TRUSTED lists all the rest.
"""

# This file runs on an older Python than the package, so its syntax must not be upgraded.
# ruff: noqa: UP036, B905

from __future__ import annotations

import sys

if sys.version_info < (3, 9):  # an import below would fail, and so exit with 1
    print("NOT CHECKED: this program needs Python 3.9 or later.", file=sys.stderr)
    sys.exit(3)

import argparse
import gzip
import json
import math
import os
import re
import traceback
import zlib
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from fractions import Fraction
from functools import cache
from itertools import combinations_with_replacement, product
from operator import mul
from typing import Any

TRUSTED = """Taken on trust, besides Python's integers and this program:
- The arguments in docs/proofs.md. Among them is the theorem on null kets, which the witnesses
  "roof", "zones", "rank_two", "support" and "contraction" need. No person outside the project
  has reviewed it.
- For "roof" and "zones", the classes of three-qubit kets (Duer, Vidal and Cirac, 2000).
- For "tangent", the tangle of GHZ-symmetric states (Eltschka and Siewert, arXiv:1310.8311).
- That the states in the file are those that you care about. --matrices prints them all."""


class UnprovedError(Exception):
    """A step of a proof fails."""


def require(holds: bool, fault: str) -> None:
    if not holds:
        raise UnprovedError(fault)


def paired(*parts: Iterable[Any]) -> Iterator[tuple[Any, ...]]:
    """zip, for parts that must be of one length."""
    lists = list(map(list, parts))
    if len(set(map(len, lists))) > 1:
        raise ValueError("the lengths differ")
    return zip(*lists)


# 1. Exact arithmetic ------------------------------------------------------------------------------


class Number:
    """The complex number (re + i im) / den, for integers with den > 0."""

    __slots__ = ("den", "im", "re")

    def __init__(self, re: int, im: int = 0, den: int = 1) -> None:
        self.re, self.im, self.den = re, im, den

    def __add__(self, other: Number) -> Number:
        if self.den == other.den:
            return Number(self.re + other.re, self.im + other.im, self.den)
        den = math.lcm(self.den, other.den)
        a, b = den // self.den, den // other.den
        return Number(a * self.re + b * other.re, a * self.im + b * other.im, den)

    def __sub__(self, other: Number) -> Number:
        return self + Number(-other.re, -other.im, other.den)

    def __mul__(self, other: Number) -> Number:
        a, b, c, d = self.re, self.im, other.re, other.im
        return Number(a * c - b * d, a * d + b * c, self.den * other.den)

    def conjugate(self) -> Number:
        return Number(self.re, -self.im, self.den)

    def real(self) -> Fraction:
        return Fraction(self.re, self.den)

    def abs_squared(self) -> Fraction:
        return (self * self.conjugate()).real()


Matrix = Sequence[Sequence[Number]]
ZERO, ONE = Number(0), Number(1)


def number(real: float | Fraction, imag: float = 0) -> Number:
    (a, b), (c, d) = real.as_integer_ratio(), imag.as_integer_ratio()
    return Number(a, 0, b) + Number(0, c, d)


def matrix(rows: list[list[float]]) -> Matrix:
    """From rows that hold real and imaginary parts in turn."""
    return [list(map(number, row[::2], row[1::2])) for row in rows]


def diagonal(entries: Sequence[float | Fraction]) -> Matrix:
    return [
        [number(x) if i == j else ZERO for j in range(len(entries))] for i, x in enumerate(entries)
    ]


def dagger(a: Matrix) -> Matrix:
    return [[x.conjugate() for x in column] for column in paired(*a)]


def trace(a: Matrix) -> Fraction:
    return sum((row[i] for i, row in enumerate(a)), ZERO).real()


def combination(*terms: tuple[float | Fraction, Matrix]) -> Matrix:
    """The sum of real multiples of matrices."""
    factors = [number(factor) for factor, _ in terms]
    rows = paired(*(a for _, a in terms))
    return [[sum(map(mul, factors, xs), ZERO) for xs in paired(*row)] for row in rows]


def integers(a: Matrix) -> tuple[list[tuple[list[int], list[int]]], int]:
    """The real and the imaginary parts of each row, over one denominator, and that denominator."""
    den = math.lcm(*{x.den for row in a for x in row})
    parts = [([den // x.den * x.re for x in r], [den // x.den * x.im for x in r]) for r in a]
    return parts, den


def times(a: Matrix, b: Matrix) -> Matrix:
    """The matrix product."""
    (rows, left), (columns, right) = integers(a), integers(list(paired(*b)))

    def entry(p: list[int], q: list[int], r: list[int], s: list[int]) -> Number:
        real = sum(map(mul, p, r)) - sum(map(mul, q, s))
        return Number(real, sum(map(mul, p, s)) + sum(map(mul, q, r)), left * right)

    return [[entry(*row, *column) for column in columns] for row in rows]


def gram(a: Matrix) -> Matrix:
    """A† A."""
    return times(dagger(a), a)


def squared_norm(ket: Sequence[Number]) -> Fraction:
    return sum((x * x.conjugate() for x in ket), ZERO).real()


def trace_of_product(a: Matrix, b: Matrix) -> Fraction:
    return sum((x * b[j][i] for i, row in enumerate(a) for j, x in enumerate(row)), ZERO).real()


def norm_above(a: Matrix) -> Fraction:
    """At least the largest eigenvalue of a Hermitian matrix, by Gershgorin's theorem."""
    rows, den = integers(a)
    return Fraction(max(sum(map(abs, real + imag)) for real, imag in rows), den)


def root_above(x: Fraction) -> Fraction:
    return Fraction(math.isqrt(math.ceil(x * 4**100)) + 1, 2**100)


def is_positive(a: Matrix) -> bool:
    """Whether Gaussian elimination proves the Hermitian matrix A positive definite.

    A is positive if its first entry is, and the Schur complement of that entry. Entries are cut to
    190 bits, to keep them short. That moves each by less than 2, and so a matrix of size n by less
    than 2n, which is taken off its diagonal. Only the lower triangle is read.
    """
    rows, _ = integers(a)
    largest = max(1, *(real[i] for i, (real, _) in enumerate(rows)))
    rest = [[((x << 190) // largest, (y << 190) // largest) for x, y in paired(*row)]
            for row in rows]  # fmt: skip
    while rest:
        for i, row in enumerate(rest):
            row[i] = row[i][0] - 2 * len(rest), 0
        pivot, column = rest[0][0][0], [row[0] for row in rest[1:]]
        if pivot <= 0:
            return False
        rest = [
            [(x - (p * r + q * s) // pivot, y - (q * r - p * s) // pivot)
             for (x, y), (r, s) in zip(row[1:], column[: i + 1])]
            for i, (row, (p, q)) in enumerate(paired(rest[1:], column))
        ]  # fmt: skip
    return True


class Polynomial:
    """A sum of terms. A monomial is a word of sorted letters, so "xxy" is x² y.

    X, Y and Z are the complex conjugates of x, y and z.
    """

    def __init__(self, terms: Iterable[tuple[str, Number]]) -> None:
        self.terms: dict[str, Number] = {}
        for word, x in terms:
            if x.re or x.im:
                self.terms[word] = self.terms[word] + x if word in self.terms else x

    def __getitem__(self, word: str) -> Number:
        return self.terms.get(monomial(word), ZERO)

    def __add__(self, other: Polynomial) -> Polynomial:
        return total([self, other])

    def __sub__(self, other: Polynomial) -> Polynomial:
        return self + term("", Number(-1)) * other

    def __mul__(self, other: Polynomial) -> Polynomial:
        pairs = product(self.terms.items(), other.terms.items())
        return Polynomial((monomial(v + w), x * y) for (v, x), (w, y) in pairs)

    def conjugate(self) -> Polynomial:
        return Polynomial((monomial(w.swapcase()), x.conjugate()) for w, x in self.terms.items())


@cache
def monomial(word: str) -> str:
    return "".join(sorted(word))


def term(word: str, coefficient: Number = ONE) -> Polynomial:
    return Polynomial([(monomial(word), coefficient)])


def total(polynomials: Iterable[Polynomial]) -> Polynomial:
    return Polynomial(item for each in polynomials for item in each.terms.items())


def applied(a: Matrix, vector: Sequence[Polynomial]) -> list[Polynomial]:
    """A matrix times a vector of polynomials."""
    return [
        Polynomial((w, x * y) for x, p in paired(row, vector) for w, y in p.terms.items())
        for row in a
    ]


def form(left: Sequence[Polynomial], a: Matrix, right: Sequence[Polynomial]) -> Polynomial:
    """left† A right."""
    return total(p.conjugate() * q for p, q in paired(left, applied(a, right)))


def determinant(a: list[list[Polynomial]]) -> Polynomial:
    """By Laplace's expansion along the first row."""
    if len(a) == 1:
        return a[0][0]
    parts = [x * determinant([r[:j] + r[j + 1 :] for r in a[1:]]) for j, x in enumerate(a[0])]
    return total(parts[::2]) - total(parts[1::2])


def hyperdeterminant(psi: Sequence[Any]) -> Any:
    """Det, for the amplitudes of |000>, |001>, ..., |111>, which are numbers or polynomials."""
    a, b, c, d, e, f, g, h = psi
    middle, outer = a * h - b * g - c * f + d * e, (a * d - b * c) * (e * h - f * g)
    return middle * middle - (outer + outer + outer + outer)


IDENTITY = diagonal([1] * 8)


# 2. Witnesses. Each function returns an operator that it has proved to be one ---------------------


def tangent(proof: Any, convention: str) -> Matrix:
    """A tangent plane c - p b - q d of the tangle of GHZ-symmetric states."""
    v = Fraction(proof["v"])
    require(0 < v <= 1, "v is not in (0, 1]")
    p, q = 4 / (v * (2 - v)) - 1, v**3 / (8 - v**3)
    c = [[ONE if {i, j} == {0, 7} else ZERO for j in range(8)] for i in range(8)]
    return combination((1 + q, c), (-1, diagonal([q, p, p, p, p, p, p, q])))


def sum_of_squares(proof: Any, convention: str) -> Matrix:
    """If 4 Re Det + d² + e² - m² is a sum of squares, then m - d is a witness."""
    basis = matrix(proof["basis"])
    witness, m, d = (
        combination((0.5, a), (0.5, dagger(a)))
        for a in map(matrix, (proof["operator"], proof["m"], proof["d"]))
    )
    require(is_positive(gram(basis)), "the basis is singular")
    require(is_positive(d), "d is not positive")
    below = times(dagger(basis), times(witness, basis))
    require(is_positive(combination((1, m), (-1, d), (-1, below))), "it is not below m - d")
    if convention == "ckw":
        above = combination((1, m), (1, d), (-1, gram(basis)))
        require(is_positive(above), "m + d is not above |psi|^2")

    # The ket is basis @ u. Digits and signs, which have no capitals, name the real numbers in u.
    u = [term(x) + term(y, Number(0, 1)) for x, y in paired("01234567", "!#$%&*+=")]
    pairs, minus_i = [(i, j) for i in range(8) for j in range(i, 8)], term("", Number(0, -1))

    def real(p: Polynomial) -> Polynomial:
        return Polynomial((w, Number(x.re, 0, x.den)) for w, x in p.terms.items())

    def symmetric(lower: list[list[float]]) -> Matrix:
        indices = range(len(lower))
        return [[number(lower[max(i, j)][min(i, j)]) for j in indices] for i in indices]

    h = [real(u[i].conjugate() * u[j] * (minus_i if i > j else term("")))
         for i in range(8) for j in range(8)]  # fmt: skip
    y = [real(phase * u[i] * u[j]) for phase in (term(""), minus_i) for i, j in pairs]
    g1, g2 = symmetric(proof["hermitian_gram"]), symmetric(proof["holomorphic_gram"])
    (e,) = applied([list(map(number, proof["e"]))], y)
    m_u, d_u = real(form(u, m, u)), real(form(u, d, u))
    det = real(hyperdeterminant(applied(basis, u)))
    left = term("", Number(4)) * det + (d_u - m_u) * (d_u + m_u) + e * e
    difference = left - form(h, g1, h) - form(y, g2, y)

    # No monomial is above |u|⁴, so G2 can pay for the difference if it has that much to spare.
    slack, fourth_power = Fraction(1, 10**9), diagonal([1 + (i < j) for i, j in pairs] * 2)
    size = sum((Number(abs(x.re), 0, x.den) for x in difference.terms.values()), ZERO)
    require(size.real() <= slack, "the identity is false")
    require(is_positive(g1), "G1 is not positive")
    require(is_positive(combination((1, g2), (-slack, fourth_power))), "G2 is not positive enough")
    return witness


def roof(proof: Any, convention: str) -> Matrix:
    """X = |GHZ><GHZ| - N is a witness if D, less some squares, is positive."""
    witness, d = roof_candidate(proof)
    degrees = degrees_of(proof["squares"][0]) if proof["squares"] else [2, 2, 2]
    degrees = [max(degree, 2) for degree in degrees]
    for x, degree in paired("xyz", degrees):
        if degree == 3:
            d *= term("") + term(x + x.upper())
    require(is_positive_form(d - squares(proof["squares"], degrees), degrees), "D is not proved")
    return witness


def zones(proof: Any, convention: str) -> Matrix:
    """The same, for one range of a qubit's |x|² at a time."""
    witness, d = roof_candidate(proof)
    x, parts = "xyz"[int(proof["qubit"])], proof["zones"]
    size, lowered = term(x + x.upper()), [2 - (letter == x) for letter in "xyz"]
    require(parts[0]["edge"] == 0, "the first zone does not start at 0")
    require(not parts[-1]["below"], "the last zone has an end")
    for zone, following in paired(parts, [*parts[1:], parts[0]]):
        start, end = (term("", number(each["edge"])) for each in (zone, following))
        rest = d - squares(zone["plain"], [2, 2, 2])
        rest -= (size - start) * squares(zone["above"], lowered)
        rest -= (end - size) * squares(zone["below"], lowered)
        require(is_positive_form(rest, [2, 2, 2]), "D is not proved in a zone")
    return witness


def candidate(proof: Any) -> Matrix:
    """X = |GHZ><GHZ| - N, with N >= 0 and N GHZ = 0 by construction."""
    require(min(proof["weights"]) > 0, "a weight is not positive")
    rows = [[*row, ZERO - row[0]] for row in matrix(proof["rows"])]
    n = times(dagger(rows), times(diagonal(proof["weights"]), rows))
    return combination((0.5, gram([[ONE, *[ZERO] * 6, ONE]])), (-1, n))


def roof_candidate(proof: Any) -> tuple[Matrix, Polynomial]:
    """X, and the determinant D of -X on T."""
    witness = candidate(proof)
    # T is spanned by (1, x)(1, y)(1, z) and its derivatives by x, y and z.
    words = list(map("".join, product(["", "x"], ["", "y"], ["", "z"])))
    basis = [[term(w.replace(x, "")) if x in w else total([]) for w in words] for x in ["", *"xyz"]]
    negated = combination((-1, witness))
    return witness, determinant([[form(a, negated, b) for b in basis] for a in basis])


def degrees_of(block: Any) -> list[int]:
    return [int(p + q) for p, q in paired(block["powers"][::2], block["powers"][1::2])]


def monomials(letters: str, highest: Sequence[float]) -> list[str]:
    """Those with exponents up to these, of which the last one runs fastest."""
    powers = ([x * k for k in range(int(n) + 1)] for x, n in paired(letters, highest))
    return list(map("".join, product(*powers)))


def squares(blocks: Any, degrees: list[int]) -> Polynomial:
    """The sum of |s|² over the polynomials s, each a row of coefficients."""
    require(all(degrees_of(block) == degrees for block in blocks), "a square has other degrees")
    parts = []
    for block in blocks:
        words = list(map(term, monomials("xXyYzZ", block["powers"])))
        parts.append(form(words, gram(matrix(block["coefficients"])), words))
    return total(parts)


def is_positive_form(p: Polynomial, degrees: list[int]) -> bool:
    """Whether the real polynomial p, of these degrees, is u† H u for a positive definite H."""
    u = monomials("xyz", degrees)
    return is_positive([[p[left.upper() + right] for right in u] for left in u])


def rank_two(proof: Any, convention: str) -> Matrix:
    """X = tau3(g) (|l|² - N) is a witness if one 4 x 4 matrix is positive."""
    k, eta = Fraction(proof["penalty"]), Fraction(proof["margin"])
    require(k > 0, "the penalty is not positive")
    require(eta > 0, "the margin is not positive")
    kets, (a, b), e = plane_of(proof)

    line = applied(kets, [term(""), term("z")])
    det = hyperdeterminant(line)
    p = [det["z" * n] for n in range(5)]
    q = [x.conjugate() for x in reversed(p)]
    of_p, of_q = (gram([[ZERO] * i + c[: 4 - i] for i in range(4)]) for c in (p, q))
    moved = (hyperdeterminant([*line[:i], line[i] + term("w"), *line[i + 1 :]]) for i in range(8))
    gradient = [[each["w" + "z" * n] for n in range(4)] for each in moved]
    higher = (36 * (2 * trace(gram(kets)) + 1 / k) / k) ** 2
    rest = combination(
        (1, of_p), (-1, of_q), (-9 / (8 * k), gram(gradient)), (-higher, diagonal([1, 0, 0, 0]))
    )
    require(is_positive(rest), "it is not proved negative on kets of zero tangle")

    # The row that takes a ket to l.
    slope = [row[0] * p[0].conjugate() * number(1 / (4 * p[0].abs_squared())) for row in gradient]
    apart = gram(combination((1, [slope]), (-1, [a])))
    n = combination((1 + eta, gram([b])), ((1 + eta) * k, e), (1 + 1 / eta, apart))
    tangle = Fraction(math.isqrt(math.isqrt(math.floor(16 * p[0].abs_squared() * 2**400))), 2**100)
    return combination((tangle, gram([slope])), (-tangle, n))


def plane_of(proof: Any) -> tuple[Matrix, Matrix, Matrix]:
    """The columns g and phi, and the rows and projector that take a g + b phi + e to a, b and e."""
    kets = list(paired(*matrix(proof["kets"])))
    (gg, gf), (fg, ff) = gram(kets)
    area = (gg * ff - gf * fg).real()
    require(area > 0, "the two kets are not independent")
    rows = times(combination((1 / area, [[ff, ZERO - gf], [ZERO - fg, gg]])), dagger(kets))
    return kets, rows, combination((1, IDENTITY), (-1, times(kets, rows)))


def plane(proof: Any, convention: str) -> Matrix:
    """|a|² - |b|² is below C on a plane of kets, and C changes only so fast off that plane."""
    eta, (kets, (a, b), e) = Fraction(proof["margin"]), plane_of(proof)
    require(eta > 0, "the margin is not positive")
    line, disc = applied(kets, [term(""), term("x")]), term("") - term("xX")
    det, claim = hyperdeterminant(line), disc * form(line, IDENTITY, line)
    rest = term("", Number(16)) * det.conjugate() * det - claim * claim
    for weight, name, powers in [(term(""), "plain", [2, 2]), (disc, "inside", [2, 1])]:
        words = list(map(term, monomials("Xx", powers)))
        rest -= weight * form(words, gram(matrix(proof[name])), words)
    require(is_positive_form(rest, [4, 0, 0]), "it is not proved below C on its plane")
    return combination((1, gram([a])), (-1, gram([b])), (-eta, IDENTITY), (eta - 2 - 4 / eta, e))


def below_cone(proof: Any) -> tuple[Matrix, Matrix]:
    """X and the basis, if X is below |a|² - |u|² on basis @ (a, u)."""
    witness, basis = candidate(proof), matrix(proof["basis"])
    moved = times(dagger(basis), times(witness, basis))
    below = combination((1, diagonal([1] + [-1] * 7)), (-1, moved))
    require(is_positive(below), "it is not below |a|^2 - |u|^2")
    return witness, basis


def support(proof: Any, convention: str) -> Matrix:
    """X is a witness if it is positive only on a ball of kets, in which Det has no zero."""
    (witness, basis), eta = below_cone(proof), Fraction(proof["margin"])
    require(eta > 0, "the margin is not positive")

    # The wide coordinates z are letters, and the narrow ones e are digits.
    z = "xyz"[: int(proof["wide"])]
    e = "123456"[: 7 - len(z)]
    det = hyperdeterminant(applied(basis, list(map(term, ["", *z, *e]))))

    def size(word: str) -> Polynomial:
        """|c|², for the polynomial c in z that multiplies this monomial in e."""
        c = Polynomial((u, det[u + word]) for u in up_to(z, 4))
        return c * c.conjugate()

    def squared(block: Any, degree: int) -> Polynomial:
        """A higher degree would give terms that the matrix below leaves out."""
        p, q = map(int, block["powers"])
        require(p + q == degree, "a square has another degree")
        words = [term(u + v) for u in up_to(z, p) for v in up_to(z.upper(), q)]
        return form(words, gram(matrix(block["coefficients"])), words)

    higher = term("", number(1 / eta)) * total(size(w) for w in up_to(e, 4) if len(w) > 1)
    inner = term("", number(1 + 3 * eta)) * total([higher, *map(size, e)])
    inner += total(squared(block, 3) for block in proof["inner_squares"])
    depth = term("") - total(term(x + x.upper()) for x in z)
    outer = total(squared(block, 4) for block in proof["squares"])
    rest, u = size("") - depth * inner - outer, up_to(z, 4)
    require(is_positive([[rest[a.upper() + b] for b in u] for a in u]), "Det is not proved nonzero")
    return witness


def up_to(letters: str, degree: int) -> list[str]:
    """The monomials up to this degree, by rising degree and then in alphabetical order."""
    return list(map("".join, combinations_with_replacement(["", *letters], degree)))


def contraction(proof: Any, convention: str) -> Matrix:
    """As "support", where S† M S - M > 0 shows that Det has no zero in the ball."""
    (witness, basis), q, w = below_cone(proof), matrix(proof["scaling"]), matrix(proof["skew"])
    sums = (w[k][n] + w[n][k] for k in range(8) for n in range(8))
    require(not any(x.abs_squared() for x in sums), "W is not antisymmetric")

    # Row 2k + i of the entries is row i of q A, for ket k of the basis.
    bit = 4 >> int(proof["qubit"])
    pairs = [times(q, [basis[k], basis[k + bit]]) for k in range(8) if not k & bit]
    entries = [[pair[i][k] for pair in pairs] for k in range(8) for i in range(2)]
    turned = [[d, ZERO - c, ZERO - b, a] for a, b, c, d in entries]
    skew = [[Number(j - i) * x for x in row for j in range(2)] for row in w for i in range(2)]
    s = combination((1, times(entries, list(paired(*turned)))), (1, skew))
    rest = combination((1, gram(s[:2])), (-1, gram(s[2:])), (-1, diagonal([1] * 2 + [-1] * 14)))
    require(is_positive(rest), "Det is not proved nonzero")
    return witness


KINDS = tangent, sum_of_squares, roof, zones, rank_two, plane, support, contraction
PROOFS = {each.__name__: each for each in KINDS}


# 3. The bounds on one state, and on all that its uncertainty admits -------------------------------


class State:
    """rho = V V† / max(1, tr V V†), which is positive whatever V is."""

    def __init__(self, record: Any) -> None:
        self.factor = matrix(record["factor"])
        square = gram(dagger(self.factor))
        self.scale = 1 / max(trace(square), Fraction(1))
        self.rho = combination((self.scale, square))
        self.radius, self.trace_radius = map(Fraction, (record["radius"], record["trace_radius"]))


def lower_bound(state: State, witness: Matrix, record: Any, convention: str, kind: str) -> Fraction:
    """The witness after the filters, on rho + r I, less what that adds to an admitted trace."""
    a, b, c = parts = list(map(matrix, record["filters"]))
    bits = list(product([0, 1], repeat=3))
    filters = [[a[i][p] * b[j][q] * c[k][r] for p, q, r in bits] for i, j, k in bits]
    is_direct = convention == "ckw" and kind in ("sum_of_squares", "plane")
    if is_direct:  # filters multiply C by at most their squared norm
        gain = math.prod(norm_above(gram(dagger(part))) for part in parts)
    else:  # and tau3 by their determinants
        squared = math.prod((w * z - x * y).abs_squared() for (w, x), (y, z) in parts)
        require(squared <= 1.02, "the determinants of the filters are above 1")
        gain = root_above(Fraction(squared))
    widened = combination((1, state.rho), (state.radius, IDENTITY))
    value = trace_of_product(witness, times(filters, times(widened, dagger(filters))))
    value = max(value, Fraction(0)) / max(gain, 1)
    if value and convention == "ckw" and not is_direct:
        value = value**2 / trace(widened)  # C >= tau3² / trace
    return max(value - 8 * state.radius - state.trace_radius, Fraction(0))


def upper_bound(state: State, record: Any, convention: str) -> Fraction:
    """The tangles of the kets V M, and all of the trace that they leave.

    M is divided by a bound on its norm, so that M M† <= I, and the kets add up to at most rho.
    """
    mixing = matrix(record["mixing"])  # a row for each ket
    shrink = state.scale / max(norm_above(gram(mixing)), Fraction(1))
    upper = trace(state.rho)
    for ket in times(mixing, list(paired(*state.factor))):
        weight = shrink * squared_norm(ket)
        squared = shrink**4 * hyperdeterminant(ket).abs_squared()
        if convention == "sqrt":
            upper += 2 * root_above(root_above(squared)) - weight
        elif weight:
            upper += 4 * root_above(squared / weight**2) - weight
    if not state.radius and not state.trace_radius:
        return upper

    delta = root_above(8 * state.radius)
    change = root_above((1 + delta) ** 3 * delta) if convention == "sqrt" else delta * (2 + delta)
    # The shortest column of V suggests a number below the eigenvalues of rho.
    overlaps = gram(state.factor)
    lowest = Fraction(float(min(overlaps[i][i].real() for i in range(8))) * (1 - 1e-9))
    if not is_positive(combination((1, overlaps), (-lowest, IDENTITY))):
        lowest = Fraction(0)
    share = state.radius and state.radius / max(lowest * state.scale, state.radius)
    return min(upper + 2 * change, upper + share * (1 - upper) + state.trace_radius, Fraction(1))


def upper_bound_by_cut(state: State, cut: Any, convention: str) -> Fraction:
    """For the columns y of V diag(d) M, the kets sigma y are members of every admitted sigma.

    They are scaled so that Y† (rho + r I) Y <= I, and each is within r |y| of rho y.
    """
    basis, mixing = times(state.factor, diagonal(cut["scales"])), matrix(cut["mixing"])
    widened = combination((1, state.rho), (state.radius, IDENTITY))
    excess = norm_above(times(dagger(basis), times(widened, basis))) * norm_above(gram(mixing))
    columns, saved = times(mixing, list(paired(*basis))), Fraction(0)
    for y, ket in paired(columns, times(columns, list(paired(*state.rho)))):
        weight, squared = squared_norm(ket), hyperdeterminant(ket).abs_squared()
        size, shift = root_above(weight), state.radius * root_above(squared_norm(y))
        if convention == "sqrt":
            tangle = 2 * root_above(root_above(squared) + shift * (size + shift) ** 3)
        else:
            tangle = 4 * root_above(squared / (weight**2 or 1)) + 2 * shift * (2 * size + shift)
        saved += max(weight - 2 * size * shift - tangle, Fraction(0))
    return trace(state.rho) + state.trace_radius - saved / max(excess, Fraction(1))


def verdicts(file: Any) -> Iterator[tuple[State, float, float, str | None]]:
    """Each state, its two claims, and why they are not proved, if they are not."""
    convention, depth = file["convention"], len(file["shape"])

    @cache
    def witness(place: int) -> Matrix | str:
        proof = file["witnesses"][place]
        try:
            return PROOFS[proof["kind"]](proof, convention)
        except UnprovedError as fault:
            return f"the lower bound, since witnesses[{place}] fails: {fault}"

    claims = (flat(file[name], depth) for name in ("lower", "value", "upper"))
    for record, lower, value, upper in paired(file["states"], *claims):
        state, place = State(record), int(record["witness"])
        try:
            require(min(state.radius, state.trace_radius) >= 0, "a radius is negative")
            operator = witness(place)
            if isinstance(operator, str):
                raise UnprovedError(operator)
            kind = file["witnesses"][place]["kind"]
            below = lower_bound(state, operator, record, convention, kind)
            require(lower <= below, f"the lower bound; its witness gives {shown(below)}")
            above = upper_bound(state, record, convention)
            if file["format"] > 1 and record["cut"]:
                above = min(above, upper_bound_by_cut(state, record["cut"], convention))
            require(above <= upper, f"the upper bound; its decomposition gives {shown(above)}")
            require(lower <= value <= upper, f"the value {value!r} is not between the bounds")
        except UnprovedError as fault:
            yield state, lower, upper, str(fault)
        else:
            yield state, lower, upper, None


def shown(x: Fraction) -> str:
    return repr(float(min(x, Fraction(sys.float_info.max))))


def flat(nested: Any, depth: int) -> list[Any]:
    return [x for part in nested for x in flat(part, depth - 1)] if depth else [nested]


# 4. Reading the file. No step of a proof is taken here --------------------------------------------

MOST_BYTES, MOST_ITEMS, MOST_DEPTH = 500_000_000, 30_000_000, 40
MOST_LISTS, MOST_OBJECTS, MOST_QUOTED, MOST_UNICODE = 13_000_000, 1_000_000, 20_000_000, 50_000_000
ARCHIVES = {"zip": b"PK\3\4", "tar": b".{257}ustar(  )?\0", "gzip": b"\x1f\x8b", "bzip2": b"BZh"}
ARCHIVES |= {"xz": b"\xfd7zXZ", "zstd": b"[(]\xb5/\xfd", "7z": b"7z\xbc\xaf", "rar": b"Rar!"}


class UnreadableError(Exception):
    """The file is no proof file of format 1 or 2, or is beyond a limit."""


def expect(holds: bool, fault: str) -> None:
    if not holds:
        raise UnreadableError(fault)


def text_of(path: str) -> str:
    with open(os.path.expanduser(path), "rb") as raw:
        stream = gzip.GzipFile(fileobj=raw) if raw.peek(2)[:2] == b"\x1f\x8b" else raw
        try:
            size = size_of(iter(lambda: stream.read(2**20), b""))
        except EOFError:
            raise UnreadableError("it is cut off") from None
        except (gzip.BadGzipFile, zlib.error) as fault:
            raise UnreadableError(f"its gzip data are damaged: {fault}") from None
        stream.seek(0)
        data = stream.read(size)
    try:  # here, so that the bytes are freed before the numbers take their room
        return data.decode(json.detect_encoding(data), "surrogatepass")
    except UnicodeDecodeError as fault:
        raise UnreadableError(f"it is not JSON: {fault}") from None


def size_of(chunks: Iterable[bytes]) -> int:
    """Refuse a text that would take too much memory, before it is held."""
    size = items = lists = objects = quotes = quoted = 0
    is_ascii, pending = True, b""
    for chunk in chunks:
        is_first, size = not size, size + len(chunk)
        if is_first:
            for kind, start in ARCHIVES.items():
                advice = f"it is a {kind} archive. Unpack it, and pass the file inside"
                expect(not re.match(start, chunk, re.DOTALL), advice)
            chunk = re.sub(rb"\A(\xef\xbb\xbf|\xff\xfe|\xfe\xff)", b"", chunk)  # a byte-order mark
        items, is_ascii = items + sum(map(chunk.count, b",[{")), is_ascii and chunk.isascii()
        lists, objects = lists + chunk.count(b"["), objects + chunk.count(b"{")
        # Without its escaped quotes, every second part of the text is a string.
        parts = (pending + chunk).replace(b"\\\\", b"__").replace(b'\\"', b"__").split(b'"')
        quoted += sum(map(len, parts[1 - quotes % 2 :: 2]))
        quotes, pending = quotes + len(parts) - 1, b"\\" * parts[-1].endswith(b"\\")
        over = "it is too large: over"
        expect(size <= MOST_BYTES, f"{over} {MOST_BYTES} bytes")
        expect(items <= MOST_ITEMS, f"{over} {MOST_ITEMS} items")
        expect(lists <= MOST_LISTS, f"{over} {MOST_LISTS} lists")
        expect(objects <= MOST_OBJECTS, f"{over} {MOST_OBJECTS} objects")
        expect(quoted + quotes <= MOST_QUOTED, f"{over} {MOST_QUOTED} bytes in strings")
        is_small = is_ascii or size <= MOST_UNICODE
        expect(is_small, f"{over} {MOST_UNICODE} bytes of a text that is not all ASCII")
    return size


def json_of(text: str) -> Any:
    def unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        expect(len(dict(pairs)) == len(pairs), "a field occurs twice")
        return dict(pairs)

    too_deep = f"it is nested too deeply: over {MOST_DEPTH} levels"
    try:
        file = json.loads(text, parse_int=float, object_pairs_hook=unique)
    except RecursionError:
        raise UnreadableError(too_deep) from None
    except ValueError as fault:
        is_open = re.match(r"\s*{", text) and text.count("{") > text.count("}")
        expect(bool(text) and not text.isspace() and not is_open, "it is cut off")
        raise UnreadableError(f"it is not JSON: {fault}") from None
    level = [file]
    for _ in range(MOST_DEPTH + 1):
        is_finite = all(math.isfinite(x) for x in level if type(x) is float)
        expect(is_finite, "it holds NaN or infinity")
        inner = [x.values() if type(x) is dict else x for x in level if type(x) in (list, dict)]
        level = [x for part in inner for x in part]
    expect(not inner, too_deep)
    return file


def match(value: Any, pattern: Any, where: str) -> None:
    """Refuse a value that does not fit the pattern.

    A slice stands for a number that is 0 or has a size between its ends, and a range for a whole
    number. A dict is an object with these fields, (length or lengths, item) is a list, and [item]
    is that item or null. A string is a regular expression, and anything else a type.
    """
    if type(pattern) is slice:
        expect(type(value) is float, f"{where} must be a number")
        is_within = not value or pattern.start <= abs(value) <= pattern.stop
        expect(is_within, f"{where} has an exponent beyond the limit")
    elif type(pattern) is dict:
        expect(type(value) is dict, f"{where} must be an object")
        for name, inner in pattern.items():
            place = f"{where}.{name}".lstrip(".")
            expect(name in value, f"{place} is missing")
            match(value[name], inner, place)
    elif type(pattern) is tuple:
        lengths, inner = pattern
        least, most = (lengths[0], lengths[-1]) if type(lengths) is range else (lengths, lengths)
        count = least if least == most else f"{least} to {most}"
        is_list = type(value) is list and least <= len(value) <= most
        expect(is_list, f"{where} must be a list of {count} items")
        for item in value:
            match(item, inner, where)
    elif type(pattern) is list:
        if value is not None:
            match(value, pattern[0], where)
    elif type(pattern) is range:
        is_whole = type(value) is float and value.is_integer() and int(value) in pattern
        expect(is_whole, f"{where} must be a whole number from 0 to {len(pattern) - 1}")
    elif type(pattern) is str:
        is_text = type(value) is str and re.fullmatch(pattern, value) is not None
        expect(is_text, f"{where} must be a string that matches {pattern}")
    else:
        name = {float: "a number", bool: "true or false", dict: "an object"}[pattern]
        expect(type(value) is pattern, f"{where} must be {name}")


BOUNDED, MODERATE, ANY = slice(0, 1e60), slice(1e-60, 1e60), range(MOST_ITEMS + 1)
SQUARE, BLOCKS = (8, (16, BOUNDED)), (range(9), {"powers": (6, range(4))})
ROOF = {"weights": (7, MODERATE), "rows": (7, (14, MODERATE))}
ZONE = {"edge": MODERATE, "plain": BLOCKS, "above": BLOCKS, "below": BLOCKS}
FIELDS: dict[str, dict[str, Any]] = {
    "tangent": {"v": BOUNDED},
    "sum_of_squares": dict.fromkeys(["operator", "basis", "m", "d"], SQUARE)
    | {"e": (72, BOUNDED)}
    | {"hermitian_gram": (64, (ANY, BOUNDED)), "holomorphic_gram": (72, (ANY, BOUNDED))},
    "roof": ROOF | {"squares": BLOCKS},
    "zones": ROOF | {"qubit": range(3), "zones": (range(1, 33), ZONE)},
    "rank_two": {"kets": (2, (16, MODERATE)), "penalty": MODERATE, "margin": MODERATE},
    "plane": {"kets": (2, (16, MODERATE)), "margin": MODERATE}
    | {"plain": (range(1, 17), (18, MODERATE)), "inside": (range(1, 17), (12, MODERATE))},
    "support": ROOF
    | {"basis": (8, (16, MODERATE)), "wide": range(4), "margin": MODERATE}
    | dict.fromkeys(["squares", "inner_squares"], (range(9), {"powers": (2, range(5))})),
    "contraction": ROOF
    | {"basis": (8, (16, MODERATE)), "qubit": range(3)}
    | {"scaling": (2, (4, MODERATE)), "skew": (8, (16, MODERATE))},
}


def match_witness(proof: Any, where: str, version: float) -> None:
    kinds = (kind for kind in FIELDS if version > 1 or kind != "contraction")
    match(proof, {"kind": "|".join(kinds)}, where)
    match(proof, FIELDS[proof["kind"]], where)
    blocks = [("squares", block) for block in proof["squares"]] if proof["kind"] == "roof" else []
    for zone in proof["zones"] if proof["kind"] == "zones" else []:
        blocks += [(f"zones.{k}", block) for k in ("plain", "above", "below") for block in zone[k]]
    for name, block in blocks:
        expect(max(degrees_of(block)) <= 3, f"{where}.{name} has a degree above 3")
        row = (2 * len(monomials("xXyYzZ", block["powers"])), MODERATE)
        match(block, {"coefficients": (range(1, 513), row)}, f"{where}.{name}")
    for name, degree in [("squares", 4), ("inner_squares", 3)] * (proof["kind"] == "support"):
        expect(proof["wide"] > 0, f"{where}.wide must not be 0")
        for block in proof[name]:
            expect(sum(block["powers"]) == degree, f"{where}.{name} must have the degree {degree}")
            p, q = (len(up_to("xyz"[: int(proof["wide"])], int(n))) for n in block["powers"])
            match(
                block, {"coefficients": (range(1, 513), (2 * p * q, MODERATE))}, f"{where}.{name}"
            )
    for name in ["hermitian_gram", "holomorphic_gram"] * (proof["kind"] == "sum_of_squares"):
        for length, entries in enumerate(proof[name], 1):
            match(entries, (length, float), f"{where}.{name}")


def read(path: str) -> Any:
    file = json_of(text_of(path))
    expect(type(file) is dict and "format" in file, "it is JSON, but no proof file: no format")
    match(file, {"format": float}, "")
    later = f"it has the later format {file['format']:g}. Get a later check.py"
    expect(file["format"] <= 2 or not file["format"].is_integer(), later)
    expect(file["format"] in (1, 2), "format must be 1 or 2")
    match(file, {"convention": "sqrt|ckw", "shape": (range(33), ANY)}, "")
    shape = list(map(int, file["shape"]))
    expect(math.prod(filter(None, shape)) <= MOST_ITEMS, "shape is too large")

    def shaped(item: type, axes: int = len(shape)) -> Any:
        return (shape[-axes], shaped(item, axes - 1)) if axes else item

    match(file, dict.fromkeys(["lower", "upper", "value"], shaped(float)), "")
    match(file, {"witnesses": (ANY, dict), "states": (math.prod(shape), dict)}, "")
    for place, proof in enumerate(file["witnesses"]):
        match_witness(proof, f"witnesses[{place}]", file["format"])
    fields = {"factor": SQUARE, "radius": BOUNDED, "trace_radius": BOUNDED}
    fields |= {"witness": range(len(file["witnesses"])), "filters": (3, (2, (4, BOUNDED)))}
    fields |= {"mixing": (range(1, 513), (16, BOUNDED))}
    if file["format"] > 1:
        fields["cut"] = [{"scales": (8, BOUNDED), "mixing": fields["mixing"]}]
    for place, record in enumerate(file["states"]):
        match(record, fields, f"states[{place}]")

    notes = {"upper": shaped(float), "converged": shaped(bool), "tolerance": [float]}
    notes |= {"seed": "[0-9]{1,600}", "stats": dict, "times": [{"axes": range(len(shape) + 1)}]}
    match(file, {"notes": notes}, "")
    clock = file["notes"]["times"]
    if clock:
        match(clock, {"values": shaped(float, int(clock["axes"]))}, "notes.times")
    return file


# 5. The report ------------------------------------------------------------------------------------


def description(state: State, with_matrix: bool, with_factor: bool) -> str:
    """Near W, a change in the ninth digit of a state is a tangle of 1e-4. So no digit is cut."""
    rho = state.rho
    fidelity = (rho[0][0] + rho[0][7] + rho[7][0] + rho[7][7]).real() / 2
    text = f"  trace {float(trace(rho)):.9f}, purity {float(trace_of_product(rho, rho)):.9f}"
    text += f", GHZ fidelity {float(fidelity):.9f}"
    text += f"\n  radius {float(state.radius)!r} in operator norm"
    text += f" and {float(state.trace_radius)!r} in trace: the claims cover every state that near"
    phases = {"real": ONE, "imaginary": Number(0, -1)}
    tables = [(f"{name} part", rho, [phase]) for name, phase in phases.items()] * with_matrix
    if with_factor:  # rho is rounded to doubles here, but the entries of V are doubles
        title = "exactly V V^dagger / max(1, its trace), where V has these real and imaginary parts"
        tables.append((f"{title} in turn", state.factor, list(phases.values())))
    for title, a, parts in tables:
        cells = [[repr(float((p * x).real())) for x in row for p in parts] for row in a]
        widths = [max(map(len, column)) + 2 for column in paired(*cells)]
        rows = ("".join(map(str.rjust, row, widths)) for row in cells)
        text += "\n  ".join([f"\n  {title}:", *rows])
    return text


def main(arguments: list[str] | None = None) -> int:
    """The exit status. Python's own for a crash is 1, which here would be a verdict."""
    parser = argparse.ArgumentParser(description="Check a proof file of qutip-tangle.")
    parser.add_argument("file", help="as Tangle.save writes it: JSON, which may be gzipped")
    parser.add_argument("--matrices", action="store_true", help="print every digit of each state")
    options = parser.parse_args(arguments)
    try:
        return report(options.file, options.matrices)
    except MemoryError:
        cause = "there is not enough memory"
    except OSError as error:
        cause = f"the report cannot be written: {error}"
    except Exception:
        cause = f"this program has a fault.\n{traceback.format_exc()}"
    complain(f"NOT CHECKED to the end, since {cause}")
    return 3


def complain(text: str) -> None:
    with suppress(OSError):
        print(text, file=sys.stderr, flush=True)


def report(path: str, matrices: bool) -> int:
    """Print a verdict on each state as soon as it is known."""
    try:
        file = read(path)
    except (UnreadableError, OSError) as error:
        complain(f"Cannot read {path!a}: {error}.")
        return 2
    name, count, failed = {"sqrt": "tau3", "ckw": "C"}[file["convention"]], len(file["states"]), 0
    indices = product(*(range(int(size)) for size in file["shape"])) if count else iter([])
    for done, (state, lower, upper, fault) in enumerate(verdicts(file), 1):
        index = list(next(indices)) or ""
        verdict = f"NOT PROVED: {fault}" if fault else "proved"
        print(f"{done}/{count} state{index}: {lower!r} <= {name} <= {upper!r}: {verdict}")
        print(description(state, matrices or count == 1, matrices), flush=True)
        failed += bool(fault)
    print(TRUSTED)
    if failed:
        print(f"NOT PROVED: the claims on {failed} of {count} states.", flush=True)
    else:
        print(f"Proved: both bounds on {name}, for {count} of {count} states.", flush=True)
    return 1 if failed else 0


if __name__ == "__main__":
    status = main()
    if status > 1:  # a last attempt to write to a broken stream would change the status
        sys.stdout = sys.stderr = None
    sys.exit(status)
