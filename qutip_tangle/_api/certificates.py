"""Evidence for a lower bound that anyone can check."""

from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any, overload

import numpy as np
import qutip

from .._checks.contraction import ContractionProof
from .._checks.integers import exact
from .._checks.rank_two import RankTwoProof
from .._checks.roof import RoofProof
from .._checks.squares import SumOfSquares
from .._checks.support import SupportProof
from .._checks.witness import MALFORMED, prove, witness_of
from .._input.keywords import Criterion, LowerMethod
from .._input.subsystems import Levels, Qubits
from .._math.arrays import Stack
from .._methods.evidence import Certified
from .._methods.twirl.bounded import norms
from .._run.batching import run_flat
from .._run.options import Options
from .._run.threads import on_one_blas_thread
from . import jobs, output

if TYPE_CHECKING:
    from typing_extensions import Unpack

    from . import types as t


@dataclass(frozen=True, eq=False, repr=False)
class Certificate:
    """A lower bound on the tangle of a state, with its proof, from :func:`certify`.

    Attributes
    ----------
    value : float
        The bound. It is proved for ``factor @ factor†`` taken exactly, and not for the rounded
        ``state``: near the W class, the tangles of the two can differ by 1e-4.
    witness : Qobj
        An operator with ``qutip.expect(witness, rho) <= tau3(rho)`` for *every* state, so it can
        serve in ``e_ops``, also under a solver of many trajectories. **It multiplies the solver's
        error by its norm**, so make it with ``max_norm`` for that. On ``state`` it gives a
        positive ``value`` to about 1e-14 of its norm, before ``uncertainty`` is paid for.
    state : Qobj
        The repaired three-qubit state, which is ``factor @ factor†`` rounded to floats.
    method : str
        The method that was asked for.
    filters : ndarray, shape (3, 2, 2)
        The local filters, of unit determinant, or less where ``max_norm`` scales the witness down.
    v : float or None
        Where the witness on the filtered state touches the GHZ/W line; None if one of the next
        five is set.
    sos : SumOfSquares or None
        The witness on the filtered state and its proof, where the method "sos" gained anything.
    roof : RoofProof or None
        The same for the method "roof". Under ``max_norm``, "filter" and "sos" may use it too.
    rank_two : RankTwoProof or None
        The same for "roof" on a state of rank two, where no ``RoofProof`` met the tolerance.
    support : SupportProof or None
        The same on a state of rank four or less, or nearly so, where neither of those two met it.
    contraction : ContractionProof or None
        The same on a state near rank two, where none of those three met it.
    factor : ndarray, shape (8, 8)
        Defines the state exactly, and makes it positive whatever rounding does.
    uncertainty, trace_uncertainty : float
        ``value`` holds for every state this near to that of ``factor``, in operator norm and in
        trace.

    Examples
    --------
    >>> rho = 0.9 * qutip.ghz_state(3).proj() + 0.1 * qutip.qeye([2, 2, 2]) / 8
    >>> qutip_tangle.certify(rho)
    Certificate(value=0.671546, method='filter', norm=3.01)
    """

    value: float
    witness: qutip.Qobj
    state: qutip.Qobj
    method: str
    filters: Stack
    v: float | None
    sos: SumOfSquares | None
    factor: Stack
    uncertainty: float
    trace_uncertainty: float
    roof: RoofProof | None = None
    rank_two: RankTwoProof | None = None
    support: SupportProof | None = None
    contraction: ContractionProof | None = None

    @property
    def norm(self) -> float:
        """The operator norm of ``witness``; ``Qobj.norm()`` gives the trace norm."""
        return float(norms(self.witness.full()))

    def __repr__(self) -> str:
        value, norm = output.rounded(self.value, 6), output.rounded(self.norm, 3, up=True)
        return f"Certificate(value={value}, method={self.method!r}, norm={norm})"

    @on_one_blas_thread
    def verify(self) -> bool:
        """Derive the bound again in exact rational arithmetic, rounding only downward.

        Returns
        -------
        bool
            Whether ``value`` is proved, and ``state`` and ``witness`` are those of the proof.

        Examples
        --------
        >>> import dataclasses
        >>> certificate = qutip_tangle.certify(qutip.w_state(3))
        >>> certificate.verify(), dataclasses.replace(certificate, value=0.1).verify()
        (True, False)
        """
        try:
            proofs = self.v, self.sos, self.roof, self.rank_two, self.support, self.contraction
            (proof,) = (each for each in proofs if each is not None)
            radii = self.uncertainty, self.trace_uncertainty
            proved = prove(witness_of(proof), self.filters, self.factor, *radii)
            return bool(
                exact(self.value) <= proved.value
                and np.array_equal(self.state.full(), proved.state)
                and np.array_equal(self.witness.full(), proved.witness)
            )
        except MALFORMED:
            return False


if TYPE_CHECKING:

    class _Certificates(Certificate, t.ObjectArray["_Certificates"]):
        """One, or an array of them, where the type of the input does not tell."""


@overload
def certify(state: "t.OneOrMany", **keywords: "Unpack[t.CertifyKeywords]") -> "_Certificates": ...
@overload
def certify(state: "t.OneState", **keywords: "Unpack[t.CertifyKeywords]") -> Certificate: ...
@overload
def certify(
    state: "t.ManyStates", **keywords: "Unpack[t.CertifyKeywords]"
) -> "t.ObjectArray[_Certificates]": ...
@overload
def certify(state: "t.Anything", **keywords: "Unpack[t.CertifyKeywords]") -> "_Certificates": ...
def certify(
    state: Any,
    *,
    method: LowerMethod = "filter",
    criterion: Criterion = "tangle",
    tolerance: float | None = None,
    qubits: Qubits = None,
    levels: Levels = None,
    uncertainty: float = 0.0,
    max_norm: float | None = None,
    options: Options = None,
) -> Any:
    """The lower bound of :func:`tau3_lower_bound`, with a proof that needs no optimiser.

    Parameters
    ----------
    state, method, criterion, tolerance, qubits, levels, uncertainty, options
        As for :func:`tau3_lower_bound`.
    max_norm : float, optional
        The largest operator norm of the witness, which can otherwise reach 1e10. Set it, to 20
        say, whenever the witness is for other states: an error of e in their trace norm moves its
        expectation value by up to ``e * max_norm``. The value is the best found within the limit,
        capped at the method's value without one, so "roof" gives the highest. "twirl" keeps its
        filters, and "normal_form" adjusts them; the others also search among the witnesses of
        "roof", and then rest on its theorem.

    Returns
    -------
    Certificate
        For several states, an object array of them.

    Examples
    --------
    >>> rho = 0.8 * qutip.ghz_state(3).proj() + 0.2 * qutip.w_state(3).proj()
    >>> certificate = qutip_tangle.certify(rho)
    >>> certificate.verify(), round(certificate.value, 4)
    (True, 0.3826)
    >>> witness = qutip_tangle.certify(rho, max_norm=20).witness
    >>> round(qutip.expect(witness, 0.99 * rho + 0.01 * qutip.w_state(3).proj()), 2)
    0.36
    """
    chosen = jobs.chosen("lower", method, criterion, tolerance)
    job = jobs.certificate_job(*chosen, uncertainty, max_norm)
    found, shape = run_flat(job, state, qubits, levels, options)
    return output.objects(partial(_certificate, str(method)), found, shape)


def _certificate(method: str, evidence: Certified) -> Certificate:
    proved, proof, filters, ball = evidence
    return Certificate(
        value=proved.value,
        witness=output.operator(proved.witness),
        state=output.operator(proved.state),
        method=method,
        filters=filters,
        v=proof if isinstance(proof, float) else None,
        sos=proof if isinstance(proof, SumOfSquares) else None,
        roof=proof if isinstance(proof, RoofProof) else None,
        rank_two=proof if isinstance(proof, RankTwoProof) else None,
        support=proof if isinstance(proof, SupportProof) else None,
        contraction=proof if isinstance(proof, ContractionProof) else None,
        factor=ball.factor,
        uncertainty=ball.radius,
        trace_uncertainty=ball.trace_radius,
    )
