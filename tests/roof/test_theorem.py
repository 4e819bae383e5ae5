"""The algebra of docs/proofs.md, confirmed by SymPy and Z3."""

from itertools import product
from math import prod

import pytest
import sympy
import z3
from sympy import LeviCivita, Matrix, Rational, expand, kronecker_product, symbols


def det(psi):
    """Cayley's hyperdeterminant, by contraction with Levi-Civita symbols."""
    pair = Matrix(2, 2, lambda k, n: sum(
        LeviCivita(i, p) * LeviCivita(j, q) * psi[4 * i + 2 * j + k] * psi[4 * p + 2 * q + n]
        for i, j, p, q in product(range(2), repeat=4)
    ))  # fmt: skip
    return expand(pair[0, 1] * pair[1, 0] - pair[0, 0] * pair[1, 1])


def test_at_ghz_det_is_a_quarter_and_has_no_slope_across_ghz():
    phi, step = Matrix(symbols("phi:8")), symbols("step")
    along = det(Matrix([1, 0, 0, 0, 0, 0, 0, 1]) / sympy.sqrt(2) + step * phi)
    assert along.coeff(step, 0) == Rational(1, 4) and sympy.degree(along, step) == 4
    assert expand(along.coeff(step, 1) - (phi[0] + phi[7]) / sympy.sqrt(2)) == 0


def test_the_identities_in_the_proof_of_the_theorem_hold():
    x1, x3, s, t = symbols("x1 x3 s t")
    x2, x4 = s - x1, -s - x3
    first, second = (1 - t) * (1 + t - s), (1 + t) * (1 - t + s)
    assert expand((1 - x1) * (1 - x2) - first - (t - x1) * (t - x2)) == 0
    assert expand((1 - x3) * (1 - x4) - second - (t + x3) * (t + x4)) == 0
    assert expand(first * second - (1 - t**2) * (1 - (t - s) ** 2)) == 0


@pytest.mark.parametrize(
    ("factor", "total", "answer"), [(1, 0, z3.unsat), (1.001, 0, z3.sat), (1, 0.001, z3.sat)]
)
def test_the_inequality_has_no_counterexample_but_any_stronger_one_has(factor, total, answer):
    t, *xs = z3.Reals("t x1 x2 x3 x4")
    solver = z3.SolverFor("QF_NRA")
    solver.add(t < 1, sum(xs) == total, *(z3.And(-t <= x, x <= t) for x in xs))
    solver.add(prod(1 - x for x in xs) < factor * (1 - t * t) * (1 - t * t))
    assert solver.check() == answer


@pytest.mark.parametrize("qubit", range(3))
def test_a_filter_multiplies_det_by_its_squared_determinant(qubit):
    psi, part = Matrix(symbols("psi:8")), Matrix(2, 2, symbols("a:4"))
    whole = kronecker_product(*(part if k == qubit else sympy.eye(2) for k in range(3)))
    assert det(whole * psi) == expand(part.det() ** 2 * det(psi))


@pytest.mark.parametrize("qubit", range(3))
def test_det_is_minus_the_determinant_of_a_two_by_two_matrix(qubit):
    psi = symbols("psi:8")
    a = Matrix([[psi[k] for k in range(8) if k >> qubit & 1 == row] for row in (0, 1)])
    assert expand((a * sympy.diag(1, -1, -1, 1)[::-1, :] * a.T).det() + det(Matrix(psi))) == 0


def test_every_ket_of_a_subspace_t_is_null():
    point, weights = symbols("x y z"), symbols("w:4")
    ket = kronecker_product(*(Matrix([1, x]) for x in point))
    basis = Matrix.hstack(ket, *(ket.diff(x) for x in point))
    assert basis.rank() == 4 and det(basis * Matrix(weights)) == 0


def test_the_schur_cohn_matrix_gives_the_difference_from_the_mirror_image():
    # The letter c marks a complex conjugate, which is taken as one more unknown.
    p, pc, (z, zc) = symbols("p:5"), symbols("pc:5"), symbols("z zc")
    q, qc = pc[::-1], p[::-1]

    def squared(plain, conjugate):
        return sum(conjugate[j] * plain[k] * zc**j * z**k for j in range(5) for k in range(5))

    form = sum(
        (pc[j - i] * p[k - i] - qc[j - i] * q[k - i]) * zc**j * z**k
        for j in range(4)
        for k in range(4)
        for i in range(min(j, k) + 1)
    )
    assert expand(squared(p, pc) - squared(q, qc) - (1 - z * zc) * form) == 0
