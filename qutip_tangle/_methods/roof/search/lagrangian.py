"""Newton's method on the augmented Lagrangian of a decomposition.

With R the members' mixture less the state, the function is tau(g) + max over X of
-tr(X R) - stiffness |X - X0|²/2. At a minimum, the X of that maximum touches the tangle at every
member, and is nearer to the best witness than X0 was. All this is in a *whitened* basis.
"""

from typing import NamedTuple, Protocol

import numpy as np
from scipy.linalg.lapack import dpotrf, dpotrs, dtrtrs
from scipy.optimize import nnls

from ...._math import filters as local
from ...._math.arrays import Reals, Stack, dagger, squared_norms
from ...._math.hermitian import flattened, real_hessian, symmetrised_products, unflattened
from ...._math.pure import hyperdeterminant
from ...effort import finite
from . import null_subspaces, touching

_TRIES = 8

# Beyond this squared residual, rounding could make a step that ran away look like a gain.
_WILD = 1e12

# Newton steps between two solves for the weights.
_REWEIGH = 2

# The share of its weight that a member keeps at least, since it may be needed again.
_KEPT = 0.1


class Members(NamedTuple):
    """Unnormalised kets: the tangled one (8,), and null ones (m, 8) with their unitaries."""

    tangled: Stack
    null: Stack
    unitaries: Stack

    def kets(self) -> Stack:
        """All of them (1 + m, 8), the tangled one first."""
        return np.vstack([self.tangled, self.null])


class Response(NamedTuple):
    """The maximum over X for one residual, in flattened coordinates."""

    value: float
    witness: Reals
    root: Reals | float
    """A change r of the residual moves the witness by -root @ rootᵀ @ r."""


class Multiplier(Protocol):
    """Takes the flattened residual to the best witness among those that are allowed."""

    def __call__(self, residual: Reals) -> Response: ...


class Free(NamedTuple):
    """The multiplier that admits any witness. X0 is its ``centre``."""

    centre: Reals
    stiffness: float

    def __call__(self, residual: Reals) -> Response:
        witness = self.centre - residual / self.stiffness
        value = -float((witness + self.centre) @ residual) / 2
        return Response(value, witness, self.stiffness**-0.5)


class _Evaluated(NamedTuple):
    members: Members
    white: Stack
    residual: Reals
    response: Response
    tangle: float
    value: float


class Lagrangian:
    """For one state, one whitening and one multiplier."""

    def __init__(self, rho: Stack, whiten: Stack, multiplier: Multiplier) -> None:
        self._whiten, self._colour = whiten, np.linalg.inv(whiten).astype(complex)
        self._rho, self._multiplier = whiten @ rho @ dagger(whiten), multiplier

    def minimise(
        self, members: Members, damping: float, steps: int, slope: float
    ) -> tuple[Members, Stack, float]:
        """The members, their whitened witness, and the damping to go on with.

        It stops early once the gradient is below ``slope``.
        """
        point = self._evaluate(members)
        for step in range(steps):
            if not step % _REWEIGH:
                point = self._reweighed(point)
            model = _Model(point, self._whiten, self._colour)
            # A light member has a small gradient, however much it would gain by growing.
            gains = ((point.white.conj() @ model.witness) * point.white).real.sum(axis=1)[1:]
            growing = gains > slope * squared_norms(point.white[1:]) / 10
            if np.abs(model.gradient).max() < slope and not growing.any():
                break
            for _ in range(_TRIES):
                trial, promise = self._attempt(point, model, damping)
                if trial.value < point.value:
                    break
                damping = 5 * damping + 1e-6
            else:
                break
            gain, point = point.value - trial.value, trial
            damping = max(damping * (0.25 if gain > promise / 2 else 1), 1e-9)
        return point.members, unflattened(point.response.witness), damping

    def response(self, members: Members, damping: float) -> Stack:
        """How the best members follow a small change of the state, to first order.

        It takes the flattened change to that of the kets, as a matrix (64, m · 8).
        """
        model = _Model(self._evaluate(members), self._whiten, self._colour)
        scaled = model.jacobian.T / (model.curvatures + damping)
        steps = np.linalg.solve(scaled @ model.jacobian + np.eye(64), scaled)
        moves = [steps[:, :16] @ model.axes]
        moves += list(steps[:, 16:].reshape(64, -1, 14).swapaxes(0, 1) @ model.null_moves)
        white = flattened(self._whiten @ unflattened(np.eye(64)) @ dagger(self._whiten))
        root = self._multiplier(np.zeros(64)).root
        return np.dot(white, root) @ np.hstack(list(np.array(moves) @ self._colour.T))

    def _evaluate(self, members: Members) -> _Evaluated:
        white = members.kets() @ self._whiten.T
        residual = flattened(white.T @ white.conj() - self._rho)
        response = self._multiplier(residual)
        tangle = 2 * abs(hyperdeterminant(members.tangled)) ** 0.5
        value = tangle + response.value if residual @ residual < _WILD else np.inf
        return _Evaluated(members, white, residual, response, float(tangle), float(value))

    def _reweighed(self, point: _Evaluated) -> _Evaluated:
        """With the best weights for the members as they stand, by non-negative least squares.

        Newton steps would take long to let one member displace another, or to merge twins.
        """
        tangled, null, unitaries = point.members
        sizes = squared_norms(point.white) + 1e-100
        columns = flattened(point.white[:, :, None] * point.white.conj()[:, None]) / sizes[:, None]
        slopes = -columns @ point.response.witness
        slopes[0] += point.tangle / sizes[0]
        columns = np.dot(columns, point.response.root)
        root, _ = dpotrf(columns @ columns.T + 1e-8 * np.eye(len(sizes)))
        target = root @ ((1 - _KEPT) * sizes) - dtrtrs(root, slopes, trans=1)[0]
        try:
            weights = nnls(finite(root), finite(target), maxiter=20 * len(sizes))[0]
        except RuntimeError:  # it has run out of iterations
            return point
        scales = np.sqrt(_KEPT + weights / sizes)
        trial = self._evaluate(Members(scales[0] * tangled, scales[1:, None] * null, unitaries))
        return trial if trial.value < point.value else point

    def _attempt(
        self, point: _Evaluated, model: "_Model", damping: float
    ) -> tuple[_Evaluated, float]:
        """One damped step, and the gain that it promised.

        The Hessian is diagonal plus a term of rank 64, which Woodbury's identity inverts.
        """
        inverse = 1 / (model.curvatures + damping)
        scaled = model.jacobian.T * inverse
        small = dpotrf(scaled @ model.jacobian + np.eye(len(scaled)))[0]
        step = dpotrs(small, scaled @ model.gradient)[0] @ scaled - inverse * model.gradient
        promise = -step @ model.gradient / 2
        trial = self._evaluate(model.moved(step))
        if trial.value > point.value - 0.7 * promise:
            # The valley is curved: take back what the step did to the residual at second order.
            stray = np.dot(trial.residual - point.residual, point.response.root)
            step = step - dpotrs(small, stray - step @ model.jacobian)[0] @ scaled
            trial = min(trial, self._evaluate(model.moved(step)), key=lambda each: each.value)
        return trial, promise


class _Model:
    """The quadratic model, in coordinates that make each member's own curvature diagonal.

    A null member moves by four amplitudes in its subspace and three shears exp(z FLIPS).
    """

    def __init__(self, point: _Evaluated, whiten: Stack, colour: Stack) -> None:
        self._members, self._colour = point.members, colour
        self.witness = witness = unflattened(point.response.witness)
        null_curvatures, self.null_moves = self._null_members(point.white[1:], witness, whiten)

        tangle, row, bend = touching.expansion(point.members.tangled)
        row, bend = row @ colour, colour.T @ bend @ colour
        mixed, pure = np.outer(row.conj(), row), np.outer(row, row) + bend
        curvatures, axes = np.linalg.eigh(real_hessian(tangle * mixed - witness, tangle * pure))
        self.axes = axes.T.copy().view(np.complex128)

        maps = (point.white.view(np.float64) @ symmetrised_products(8)).reshape(-1, 16, 64)
        rest = (self.null_moves.view(np.float64) @ maps[1:]).reshape(-1, 64)
        jacobian = np.vstack([self.axes.view(np.float64) @ maps[0], rest])
        self.gradient = -jacobian @ point.response.witness
        self.gradient[:16] += 2 * tangle * (self.axes @ row).real
        self.jacobian = np.dot(jacobian, point.response.root)
        self.curvatures = np.abs(np.append(curvatures, null_curvatures))

    def _null_members(self, white: Stack, witness: Stack, whiten: Stack) -> tuple[Reals, Stack]:
        """Curvatures (m, 14), and the whitened moves (m, 14, 8) that have them."""
        bases = local.tensor(self._members.unitaries)
        self._amplitudes = (self._members.null[:, None] @ bases.conj())[:, 0]
        tangents = np.zeros((len(white), 8, 7), dtype=complex)
        tangents[:, null_subspaces.INSIDE, range(4)] = 1
        tangents[..., 4:] = (null_subspaces.FLIPS @ self._amplitudes.T).T
        bases = whiten @ bases
        pull = ((white.conj() @ witness)[:, None] @ bases)[:, 0]
        bend = np.zeros((len(white), 7, 7), dtype=complex)
        bend[:, 4:] = -(pull @ null_subspaces.FLIPS).swapaxes(0, 1) @ tangents
        bend[:, :4, 4:] = bend[:, 4:, :4].swapaxes(1, 2)

        # A shear hardly moves a ket near a product state, yet must stay small.
        tangents = bases @ tangents
        metric = dagger(tangents) @ tangents
        metric[:, [4, 5, 6], [4, 5, 6]] += 0.05 * squared_norms(white)[:, None] + 1e-12
        units = np.linalg.inv(np.linalg.cholesky(metric)).conj().swapaxes(1, 2)
        tangents = tangents @ units
        hessians = real_hessian(
            -dagger(tangents) @ witness @ tangents, units.swapaxes(1, 2) @ bend @ units
        )
        curvatures, axes = np.linalg.eigh(hessians)
        axes = axes[:, ::2] + 1j * axes[:, 1::2]
        self._parameters = units @ axes
        return curvatures, axes.swapaxes(1, 2) @ tangents.swapaxes(1, 2)

    def moved(self, step: Reals) -> Members:
        tangled, _, unitaries = self._members
        change = (self._parameters @ step[16:].reshape(-1, 14, 1))[..., 0]
        amplitudes = self._amplitudes.take(null_subspaces.INSIDE, axis=1) + change[:, :4]
        sheared = unitaries.copy()
        sheared[..., 0] += change[:, 4:, None] * unitaries[..., 1]
        null = (null_subspaces.subspaces(sheared) @ amplitudes[..., None])[..., 0]
        tangled = tangled + self._colour @ (step[:16] @ self.axes)
        return Members(tangled, null, null_subspaces.completed(sheared[..., 0]))
