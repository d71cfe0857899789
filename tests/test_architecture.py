"""The direction of imports, as docs/architecture.md states it, and the exported names."""

import ast
import re
from collections import Counter
from graphlib import CycleError, TopologicalSorter
from pathlib import Path

import pytest

import knapcert
import knapcheck
from knapcert.model import rules

ROOT = Path(__file__).parents[1]
SOLVER = ROOT / "solver" / "knapcert"
PAGE = (ROOT / "docs" / "architecture.md").read_text(encoding="utf-8")
ROWS = re.findall(r"^\| (`.*?) \|", PAGE.partition("\n## ")[0], re.MULTILINE)
DEPTH = {package: depth for depth, row in enumerate(ROWS) for package in re.findall(r"`(\w+)`", row)}


def names_used(source):
    """Every dotted name that `source` imports or reaches through a top-level package, even inside functions."""
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield from (f"{'.' * node.level}{node.module}.{alias.name}" for alias in node.names)
        elif isinstance(node, ast.Attribute) and getattr(node.value, "id", None) in ("knapcert", "knapcheck"):
            yield f"{node.value.id}.{node.attr}"


def breaches(package, source):
    for name in names_used(source):
        top, second, *_ = [*name.split("."), ""]
        # The facade counts as above everything.
        goes_up = top == "knapcert" and second != package and DEPTH.get(second, -1) <= DEPTH[package]
        if goes_up or not top or (top == "knapcheck" and second not in ("", *knapcheck.__all__)):
            yield name


def test_the_table_lists_every_package():
    assert set(DEPTH) == {file.relative_to(SOLVER).parts[0].removesuffix(".py") for file in SOLVER.rglob("[a-z]*.py")}


@pytest.mark.parametrize("package", DEPTH)
def test_imports_run_one_way(package):
    found = {
        str(file.relative_to(SOLVER)): names
        for file in [*(SOLVER / package).rglob("*.py"), *SOLVER.glob(f"{package}.py")]
        if (names := list(breaches(package, file.read_text(encoding="utf-8"))))
    }
    assert not found


@pytest.mark.parametrize(
    "source",
    [
        "def late():\n    from knapcert.search import core",
        "import knapcert\nknapcert.solve",
        "from knapcert import InputError",
        "from knapcheck.rules import cover",
        "from ..search import core",
    ],
)
def test_a_breach_is_noticed(source):
    assert list(breaches("kernels", source))


def modules_of(package):
    """The source of each module, by its dotted name."""
    files = {".".join(file.relative_to(package.parent).with_suffix("").parts): file for file in package.rglob("*.py")}
    return {name.removesuffix(".__init__"): file.read_text(encoding="utf-8") for name, file in files.items()}


def import_circle(sources):
    """Modules that import each other in a circle, even for types or inside functions, or else None."""

    def module_of(name):
        while name and name not in sources:
            name = name.rpartition(".")[0]
        return name

    imports = {module: set(map(module_of, names_used(source))) - {"", module} for module, source in sources.items()}
    try:
        TopologicalSorter(imports).prepare()
    except CycleError as error:
        return error.args[1]
    return None


@pytest.mark.parametrize("package", [SOLVER, ROOT / "checker" / "knapcheck"], ids=lambda package: package.name)
def test_no_module_imports_itself_through_others(package):
    assert import_circle(modules_of(package)) is None


@pytest.mark.parametrize(
    "way_back", ["import p.a", "if TYPE_CHECKING:\n    from p.a import A", "def late():\n    from p import a"]
)
def test_a_circle_is_noticed(way_back):
    sources = {"p": "", "p.a": "from p.b import B", "p.b": "from p import c"}
    assert import_circle(sources | {"p.c": ""}) is None
    assert set(import_circle(sources | {"p.c": way_back})) == {"p.a", "p.b", "p.c"}


def test_no_two_classes_of_the_search_share_a_name():
    packages = ("search", "paper", "mip", "knapsack", "control", "proof", "family", "kernels")
    sources = [source for package in packages for source in modules_of(SOLVER / package).values()]
    names = Counter(
        node.name for source in sources for node in ast.parse(source).body if isinstance(node, ast.ClassDef)
    )
    assert [name for name, count in names.items() if count > 1] == []


def test_the_checker_imports_nothing_of_the_solver():
    for file in (ROOT / "checker").rglob("*.py"):
        assert not [name for name in names_used(file.read_text(encoding="utf-8")) if name.startswith("knapcert")]


def test_a_package_that_loads_on_first_use_lacks_other_names_as_any_module_does():
    """Pickle, for one, asks every loaded module for a name."""
    assert rules.stated.Constraint is knapcert.Constraint
    assert not hasattr(rules, "no_such_module")


def test_the_exported_names():
    classes = "Bound Certificate Frontier Oracle PricePlan Problem Progress Result"
    rules = "Constraint Each Excludes Ladder Order Requires SameOption"
    errors = "InputError KnapcertError KnapcertWarning MissingExtraError NoCertificateError"
    functions = (
        "bound generate picks_frame plot_frontier price read_frame read_model read_table solve sweep write_model"
    )
    analyses = "audit best_plans how_far_off report what_if write_pack"
    hosts = "cvxpy_solver milp pulp_solver register_pyomo"
    assert sorted(knapcert.__all__) == sorted(f"{classes} {rules} {errors} {functions} {analyses} {hosts}".split())
    assert all(getattr(knapcert, name).__doc__ for name in knapcert.__all__)
    assert sorted(knapcheck.__all__) == ["Limits", "Verdict", "flags_needed", "verify"]
