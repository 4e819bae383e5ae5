"""How many states a progress bar expects of an input."""

import io
from contextlib import redirect_stdout

from pytest import approx

import qutip_tangle as qtt


def steps_of_the_bar(states, **selection):
    """With "roof" each state is one step. They must be those of one bar that ends at 100%."""
    options = {"progress_bar": "text", "progress_kwargs": {"chunk_size": 1e-9}}
    with redirect_stdout(io.StringIO()) as text:
        qtt.tau3_lower_bound(states, method="roof", tolerance=1, options=options, **selection)
    *lines, last = text.getvalue().splitlines()
    shares = [float(line.partition("%")[0]) for line in lines]
    assert shares == approx([100 * (k + 1) / len(lines) for k in range(len(lines))], abs=0.1)
    assert last.startswith("Total")
    return len(lines)
