"""The result of ``three_tangle``."""

import math
import os
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import qutip
from numpy.typing import NDArray

from .._math.arrays import density, traces
from .._methods.conventions import CONVENTIONS
from .._run.options import Options
from .._run.threads import on_one_blas_thread
from . import output
from .arithmetic import ActsAsValue
from .enclosed import Run
from .proof_files import storing
from .tangle_data import Evidence, TangleData, is_proved, states_of
from .upper_bounds import Decomposition, decomposition_of


@dataclass(frozen=True, eq=False, repr=False)
class Tangle(TangleData, ActsAsValue):
    """The three-tangle of one state or of many, with its evidence, from :func:`three_tangle`.

    It is indexed like an array, and an item or a slice is a ``Tangle`` again. Comparisons,
    arithmetic, ``round``, ``bool``, ``float`` and NumPy's functions act on ``value``, and give
    plain values. Only ``==`` between two ``Tangle`` objects asks whether they are the same object.

    Attributes
    ----------
    value : float or ndarray
        The best estimate, which lies between the bounds. It is the average over ``decomposition``,
        and usually within 1e-5 of the tangle. A state that a timeout left without any decomposition
        but its eigenvectors has its lower bound here.
    lower, upper : float or ndarray
        Proved bounds. The smallest tangles count as 0, so ``upper`` holds up to rounding; see
        :doc:`/pitfalls`.
    converged : bool or ndarray
        Whether the bounds came within ``tolerance``. What ``uncertainty`` costs comes on top.
    convention : str
        "sqrt" for tau3, or "ckw" for the Coffman-Kundu-Wootters tangle C.
    tolerance : float
    times : ndarray, float or None
        The solver's times, which belong to the last axis.
    stats : dict
        About the whole call: "seconds", "searches", "proofs refused", numerical "breakdowns", and
        the "end_condition", which is "converged", "stalled", "timeout" or "interrupted".

    Examples
    --------
    >>> tangle = qutip_tangle.three_tangle([qutip.ghz_state(3), qutip.w_state(3)])
    >>> tangle[1]
    Tangle(0 <= tau3 <= 0, convention='sqrt')
    >>> tangle.value.round(6), tangle.verify()
    (array([1., 0.]), True)
    >>> tangle > 0.5, tangle[1] == 0
    (array([ True, False]), True)
    """

    @property
    def shape(self) -> tuple[int, ...]:
        """The leading shape of the input, which is () for one state."""
        return np.shape(self.value)

    @property
    def state(self) -> qutip.Qobj:
        """The repaired density matrix that the bounds are about, for one state.

        Its trace is below 1 where ``levels`` left some weight out.
        """
        factor = self._one("state")["factor"]
        return output.operator(density(factor)[0] / max(traces(factor)[0], 1))

    @property
    def uncertainty(self) -> Any:
        """The radius in operator norm, around ``state``, of the states that the bounds cover.

        It has the shape of ``value``. It is 0 without the argument ``uncertainty``, and otherwise
        also holds what the repair and a partial trace add to that.
        """
        return output.shaped(self._evidence["radius"], self.shape)

    @property
    @on_one_blas_thread
    def witness(self) -> qutip.Qobj:
        """The operator behind ``lower``, for one state.

        Its expectation value is at most the tangle on any state.
        On this state it gives ``lower``, before ``uncertainty`` is paid for, and to about 1e-14 of
        its norm. It is 0 where ``lower`` is. At rank two its norm can reach 1e10, and it is no
        gradient of the tangle: take the witness of ``certify(state, method="roof")`` there.
        """
        evidence = self._one("witness")
        prove = CONVENTIONS[self.convention].check(evidence["proofs"][0])
        return output.operator(prove(evidence["filters"][0], *states_of(evidence).ball(0)).witness)

    @property
    def decomposition(self) -> Decomposition:
        """The pure states behind ``upper``, for one state."""
        evidence = self._one("decomposition")
        factor, mixing = evidence["factor"][0], evidence["mixings"][0]
        tangles = CONVENTIONS[self.convention].members(factor[None], mixing[None])[1]
        if np.isinf(tangles).any():
            raise ValueError(
                "The kets of this Tangle do not mix to its state, as can happen in an edited file. "
                "Compute it again with three_tangle."
            )
        found = decomposition_of(((factor @ mixing).T, tangles.sum()))
        return replace(found, convention=self.convention)

    def _one(self, name: str) -> Evidence:
        if self.shape:
            raise ValueError(
                f"This Tangle holds states in the shape {self.shape}, and each has its own {name}. "
                f"Choose one, as in tangle[{', '.join('0' for _ in self.shape)}].{name}."
            )
        return self._evidence

    @on_one_blas_thread
    def verify(self) -> bool:
        """Derive both bounds of every state again in exact arithmetic, with no search.

        Returns
        -------
        bool
            Whether ``lower`` is proved, ``upper`` is proved up to rounding, and ``value`` lies
            between them. After :func:`load`, the file's upper bound must be proved as it stands.

        Examples
        --------
        >>> import dataclasses
        >>> tangle = qutip_tangle.three_tangle(qutip.ghz_state(3))
        >>> tangle.verify(), dataclasses.replace(tangle, upper=0.9).verify()
        (True, False)
        """
        return is_proved(self)

    @on_one_blas_thread
    def save(self, path: str | os.PathLike[str]) -> None:
        """Write a proof file, which :func:`load` reads and anyone can check without this package.

        ``python -m qutip_tangle.check FILE`` checks it, and so does a copy of ``check.py``. The
        file's upper bound keeps even the smallest tangles, so it can be slightly above ``upper``.

        Parameters
        ----------
        path : str or path
            The file is JSON, and gzipped if the name ends in ``.gz``. An older file is replaced
            only by a complete new one. A leading ``~`` is the home folder.

        Raises
        ------
        ValueError
            If a bound is not proved, the file would pass the limits of the format, or its name
            ends as that of another kind of file does, such as ``.zip``.
        PermissionError
            If the older file is read-only.

        Examples
        --------
        >>> import tempfile
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     qutip_tangle.three_tangle(qutip.ghz_state(3)).save(f"{folder}/proof.json.gz")
        """
        storing.save(self, path)

    def refined(
        self, tolerance: float, *, timeout: float | None = None, options: Options = None
    ) -> "Tangle":
        """A new ``Tangle`` that goes on from this evidence, and is nowhere wider.

        Parameters
        ----------
        tolerance, timeout, options
            As for :func:`three_tangle`. With the same tolerance, it finishes what a timeout or
            Ctrl-C cut off.

        Raises
        ------
        ValueError
            If this ``Tangle`` comes from :func:`load`, and does not pass ``verify``.

        Examples
        --------
        >>> rho = 0.9 * qutip.ghz_state(3).proj() + 0.1 * qutip.w_state(3).proj()
        >>> qutip_tangle.three_tangle(rho, tolerance=0.1).refined(1e-5).converged
        True
        """
        run = Run(self.convention, tolerance, timeout, self._evidence["seed"], options)
        if "claims" in self._evidence:
            storing.require_refinable(self)
        return run.tangle(Tangle, states_of(self._evidence), self.shape, self.times, self)

    def __len__(self) -> int:
        if not self.shape:
            raise TypeError("This Tangle is about one state, and has no length.")
        return self.shape[0]

    def __iter__(self) -> Iterator["Tangle"]:
        return map(self.__getitem__, range(len(self)))

    def __getitem__(self, index: Any) -> "Tangle":
        places = np.asarray(np.arange(math.prod(self.shape)).reshape(self.shape)[index])
        flat = places.ravel()

        def taken(values: Any) -> Any:
            return output.shaped(np.ravel(values)[flat], places.shape)

        fields = {name: taken(getattr(self, name)) for name in ("value", "lower", "upper")}
        times: Any = None if self.times is None else taken(np.broadcast_to(self.times, self.shape))
        if np.ndim(times) > 1 and places.size and (times == times[(0,) * (places.ndim - 1)]).all():
            times = times[(0,) * (places.ndim - 1)]
        evidence: Any = {key: _part(each, flat) for key, each in self._evidence.items()}
        fields |= {"converged": taken(self.converged), "times": times, "stats": dict(self.stats)}
        return replace(self, **fields, _evidence=evidence)

    def __format__(self, specification: str) -> str:
        return format(float(self), specification) if specification else repr(self)

    def __repr__(self) -> str:
        name, missed = (
            CONVENTIONS[self.convention].symbol,
            np.size(self.value) - np.sum(self.converged),
        )
        if not np.size(self.value):
            return f"Tangle(shape={self.shape}, convention={self.convention!r})"
        lower, upper = (
            output.rounded(np.min(self.lower), 6),
            output.rounded(np.max(self.upper), 6, up=True),
        )
        words = [f"{lower} <= {name} <= {upper}", f"convention={self.convention!r}"]
        if self.shape:
            width = output.rounded(np.max(self.upper - self.lower), 2, up=True)
            words += [f"shape={self.shape}", f"widest bracket {width}"]
        words += [f"{missed} not converged" if self.shape else "not converged"] * bool(missed)
        return f"Tangle({', '.join(words)})"


def _part(values: Any, which: NDArray[np.intp]) -> Any:
    if isinstance(values, tuple):
        return tuple(values[k] for k in which)
    return values[which] if isinstance(values, np.ndarray) else values
