"""No import runs up a layer."""

import ast
import sys
from importlib.util import resolve_name
from pathlib import Path

import pytest

import qutip_tangle

ROOT = Path(qutip_tangle.__file__).parent
SUBJECTS = {"filtering", "decomposition", "roof", "sos"}
KERNELS = {"numpy", "scipy", "_kernels", *SUBJECTS}
BOUNDARY = {*KERNELS, "_exact", "_measures", "_boundary", "qutip"}

# What each folder may import, beside itself and the standard library.
ALLOWED = {
    "_exact": {"numpy"},
    "_kernels": {"numpy", "scipy"},
    "filtering": {"numpy", "scipy", "_kernels"},
    "decomposition": {"numpy", "scipy", "_kernels", "filtering"},
    "roof": {"numpy", "scipy", "_kernels", "filtering", "decomposition"},
    "sos": {"numpy", "scipy", "scs", "_kernels", "filtering"},
    "_measures": {*KERNELS, "_exact"},
    "_boundary": BOUNDARY,
    "top": {*BOUNDARY, "typing_extensions"},  # for type checkers, which bring their own
    "experiment": {*BOUNDARY, "top"},
    "plots": {*BOUNDARY, "top", "typing_extensions", "matplotlib", "mpl_toolkits"},
}


def layer_of(module):
    package, *parts = module.split(".")
    if package != "qutip_tangle":
        return package
    folders = [
        parts[n - 1] for n in (1, 2) if parts[n - 1 :] and ROOT.joinpath(*parts[:n]).is_dir()
    ]
    return folders[-1 if "_kernels" in folders else 0] if folders else "top"


def imported_by(source, package):
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            module = resolve_name("." * node.level + (node.module or ""), package)
            yield from (f"{module}.{alias.name}" for alias in node.names)


def violations(source, package):
    own = layer_of(package)
    found = set(map(layer_of, imported_by(source, package))) - sys.stdlib_module_names
    return found - ALLOWED[own] - {own}


def test_imports_follow_the_layers():
    found = {}
    for path in ROOT.rglob("*.py"):
        package = ".".join(path.parent.relative_to(ROOT.parent).parts)
        found[path.relative_to(ROOT)] = violations(path.read_text(encoding="utf-8"), package)
    # The package's own __init__ names its two subpackages, for type checkers.
    found[Path("__init__.py")] -= {"experiment", "plots"}
    assert len(found) > 40
    assert {path: layers for path, layers in found.items() if layers} == {}


@pytest.mark.parametrize(
    ("package", "statement", "layer"),
    [
        ("_kernels.filtering", "import qutip", "qutip"),
        ("_kernels.filtering", "from ..decomposition import search", "decomposition"),
        ("_kernels", "from . import filtering", "filtering"),
        ("_exact", "from .._kernels.arrays import Stack", "_kernels"),
        ("_measures", "from .. import _boundary", "_boundary"),
        ("_boundary", "from qutip_tangle import certify", "top"),
    ],
)
def test_an_import_that_runs_upward_is_found(package, statement, layer):
    assert violations(statement, f"qutip_tangle.{package}") == {layer}
