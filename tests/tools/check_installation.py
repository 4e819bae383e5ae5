"""Check an installation that has no extras. Run it with that environment's Python."""

import io
from contextlib import redirect_stdout
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import qutip

import qutip_tangle

package = Path(qutip_tangle.__file__).parent
assert "site-packages" in package.parts
assert (package / "py.typed").exists()
assert not any(map(find_spec, ["matplotlib", "loky", "mpi4py"]))

dephasing, times = qutip.tensor(qutip.sigmaz(), qutip.qeye([2, 2])), np.linspace(0, 1, 5)
result = qutip.mesolve(dephasing, qutip.ghz_state(3), times, c_ops=[dephasing])
assert np.allclose(qutip_tangle.tau3_lower_bound(result), np.exp(-2 * times), atol=1e-4)

with redirect_stdout(io.StringIO()) as about:
    qutip.about()
assert f"qutip-tangle: {qutip_tangle.__version__}" in about.getvalue()
print(f"qutip-tangle {qutip_tangle.__version__} works, and qutip.about() lists it.")
