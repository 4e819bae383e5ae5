"""Errors of reading. Each holds the rest of a sentence, which the reader starts with a name."""

import math

_DICKE = (
    'If it is in the Dicke basis of qutip.piqs, build the model with basis="uncoupled", or '
    'convert the states as the manual shows under "Input". New dims would not convert them.'
)


class InputError(Exception):
    """Says what is wrong with a state, and what to do."""

    noun = "state"
    shown_as: type[Exception] = ValueError


class NoStateError(InputError):
    """It is no state at all."""

    shown_as = TypeError


class ResultError(InputError):
    """A solver's result lacks its states."""

    noun = "result"


ACCEPTED = "Pass a Qobj, an array, a solver's result, or a list or generator of these."


def cure_for_size(size: int, as_product: str) -> str:
    """Advice for a space that shows no three subsystems; ``as_product`` if it may have them."""
    cures = [as_product] if _prime_factors(size) >= 3 else []
    spins = math.isqrt(4 * size + 1) - 2
    if spins >= 3 and (spins + 2) ** 2 // 4 == size:
        cures.append(_DICKE)
    if size == 4:
        cures.append(
            "If it is a symmetric state of three qubits, given as a spin 3/2, convert it as the "
            'manual shows under "Input".'
        )
    return " ".join(cures) or "Pass a state of at least three subsystems."


def _prime_factors(size: int) -> int:
    count, prime = 0, 2
    while prime * prime <= size and count < 3:
        if size % prime:
            prime += 1
        else:
            count, size = count + 1, size // prime
    return count + (size > 1)
