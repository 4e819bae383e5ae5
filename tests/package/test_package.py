"""The package as a whole: its imports and its public names."""

import doctest
import inspect
import subprocess
import sys
from importlib.metadata import entry_points, version

import matplotlib.pyplot as plt
import pytest
import qutip

import qutip_tangle
from qutip_tangle import experiment, family, plots
from qutip_tangle._api import types

PUBLIC = {
    f"{module.__name__}.{name}": getattr(module, name)
    for module in (qutip_tangle, experiment, plots, family)
    for name in module.__all__
}
# doctest passes over the methods of a class that goes by another module than they do.
PUBLIC["qutip_tangle.Certificate.verify"] = qutip_tangle.Certificate.verify
PUBLIC |= {
    f"Tangle.{name}": getattr(qutip_tangle.Tangle, name) for name in ("verify", "refined", "save")
}


def newly_imported(before, statement):
    code = (
        f"import sys; {before}; old = set(sys.modules); {statement}; print(*set(sys.modules) - old)"
    )
    output = subprocess.check_output([sys.executable, "-c", code], text=True)
    return {name.split(".")[0] for name in output.split()}


def test_importing_loads_no_extra():
    statement = "from qutip_tangle import *; import qutip_tangle.plots, qutip_tangle.experiment"
    hide = "sys.modules['matplotlib'] = None; import warnings; warnings.simplefilter('ignore')"
    loaded = newly_imported(f"{hide}; import qutip", statement)
    assert "qutip_tangle" in loaded
    assert not loaded & {"matplotlib", "loky", "mpi4py"}


def test_workers_do_not_import_qutip():
    statement = "import qutip_tangle._methods.measures, qutip_tangle._run.worker"
    assert "qutip" not in newly_imported("pass", statement)


def test_the_family_entry_point_gives_the_installed_version():
    (entry,) = entry_points(group="qutip.family", name="qutip_tangle")
    assert entry.load().version() == ("qutip-tangle", version("qutip-tangle"))


def test_unknown_names_are_attribute_errors_and_public_ones_are_listed():
    assert not hasattr(qutip_tangle, "tau4")
    assert set(qutip_tangle.__all__) < set(dir(qutip_tangle))


@pytest.mark.parametrize("module", [experiment, plots])
def test_a_subpackage_lists_its_public_names_and_nothing_else(module):
    assert dir(module) == sorted(module.__all__)


@pytest.mark.parametrize(
    ("function", "keywords"),
    [
        (qutip_tangle.tau3_lower_bound, types.LowerKeywords),
        (qutip_tangle.tau3_upper_bound, types.UpperKeywords),
        (qutip_tangle.certify, types.CertifyKeywords),
        (qutip_tangle.decompose, types.DecomposeKeywords),
    ],
)
def test_the_overloads_take_the_keywords_of_their_function(function, keywords):
    declared = {name: function.__annotations__[name] for name in function.__kwdefaults__}
    assert keywords.__annotations__ == declared


@pytest.mark.parametrize("name", PUBLIC)
def test_every_public_name_has_an_example_that_runs(name):
    assert ">>>" in inspect.getdoc(PUBLIC[name])
    names = {"qutip": qutip, "qutip_tangle": qutip_tangle, "experiment": experiment, "plots": plots}
    runner = doctest.DocTestRunner(verbose=False)
    for example in doctest.DocTestFinder().find(PUBLIC[name], name, globs=names):
        runner.run(example)
    plt.close("all")
    assert runner.tries > 0 == runner.failures
