"""No import runs up a layer or in a circle, and a name stands for one class."""

import ast
import sys
from collections import Counter
from functools import cache
from graphlib import CycleError, TopologicalSorter
from importlib.util import resolve_name
from pathlib import Path

import pytest

import qutip_tangle

ROOT = Path(qutip_tangle.__file__).parent
BELOW = {"numpy", "scipy", "_math", "_checks", "_input"}
PUBLIC = {*BELOW, "_methods", "_run", "_api", "qutip", "typing_extensions"}

# What each folder may import, beside itself and the standard library.
ALLOWED = {
    "_checks": {"numpy"},
    "_math": {"numpy", "scipy"},
    "_input": {"numpy", "scipy", "qutip", "_math"},
    "_methods": BELOW,
    "_run": {*BELOW, "_methods", "qutip", "threadpoolctl"},
    "_api": {*PUBLIC, "top"},
    "top": {"_api"},
    "experiment": PUBLIC,
    "plots": {*PUBLIC, "matplotlib", "mpl_toolkits"},
}


def layer_of(module):
    package, *parts = module.split(".")
    if package != "qutip_tangle":
        return package
    return parts[0] if parts and (ROOT / parts[0]).is_dir() else "top"


@cache
def statements_of(source):
    kinds = ast.Import, ast.ImportFrom, ast.ClassDef
    return [node for node in ast.walk(ast.parse(source)) if isinstance(node, kinds)]


def imported_by(source, package):
    for node in statements_of(source):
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


def test_the_checker_and_the_rest_import_nothing_of_each_other():
    for path in ROOT.rglob("*.py"):
        package = ".".join(path.parent.relative_to(ROOT.parent).parts)
        names = set(imported_by(path.read_text(encoding="utf-8"), package))
        assert not any(f"{name}.".startswith("qutip_tangle.check.") for name in names)
        if path == ROOT / "check.py":
            assert set(map(layer_of, names)) <= sys.stdlib_module_names


@pytest.mark.parametrize(
    ("package", "statement", "layer"),
    [
        ("_methods.twirl", "import qutip", "qutip"),
        ("_math", "from .._methods import twirl", "_methods"),
        ("_checks", "from .._math.arrays import Stack", "_math"),
        ("_methods", "from .. import _run", "_run"),
        ("_input", "from qutip_tangle import certify", "top"),
    ],
)
def test_an_import_that_runs_upward_is_found(package, statement, layer):
    assert violations(statement, f"qutip_tangle.{package}") == {layer}


def sources():
    """The text of each file, by a name such as "qutip_tangle._api.__init__"."""
    return {
        ".".join(path.relative_to(ROOT.parent).with_suffix("").parts): path.read_text("utf-8")
        for path in ROOT.rglob("*.py")
    }


def circle_in(files):
    """Files that import each other, be it only for types or inside a function; or None."""

    def file_of(name):
        while name and not (found := files.keys() & {name, f"{name}.__init__"}):
            name = name.rpartition(".")[0]
        return found if name else ()

    needs = {
        own: {file for name in imported_by(text, own.rpartition(".")[0]) for file in file_of(name)}
        for own, text in files.items()
    }
    try:
        TopologicalSorter(needs).prepare()
    except CycleError as error:
        return set(error.args[1])


def test_no_files_import_each_other_in_a_circle():
    assert circle_in(sources()) is None


@pytest.mark.parametrize(
    "statement",
    [
        "from .tangle import Tangle",
        "if TYPE_CHECKING:\n    from . import tangle",
        "def late():\n    import qutip_tangle._api.tangle",
        "from .. import Tangle",
    ],
)
def test_a_circle_is_found(statement):
    circle = circle_in(sources() | {"qutip_tangle._api.tangle_data": statement})
    assert "qutip_tangle._api.tangle_data" in circle


def test_no_two_classes_share_a_name():
    nodes = (node for text in sources().values() for node in statements_of(text))
    names = Counter(node.name.lstrip("_") for node in nodes if isinstance(node, ast.ClassDef))
    assert names["Certificate"] == 1
    assert [name for name, count in names.items() if count > 1] == []
