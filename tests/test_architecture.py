"""The layout that docs/architecture.md describes."""

import ast
import pkgutil
import re
import subprocess
import sys
from functools import cache
from pathlib import Path

import pytest

import planner

ROOT = Path(__file__).parents[1]
SOURCES = sorted((ROOT / "planner").rglob("*.py"))
BASE = ["text", "paths", "tolerances"]
WITHIN_SEARCH = ["core", "lot_sizing", "heuristics", "bounds", "compiling", "search", "running", "hedging", "solve"]


def layers():
    """The order of the table in the docs."""
    table = re.findall(r"^\| `planner/(\w+)", (ROOT / "docs" / "architecture.md").read_text(encoding="utf-8"), re.M)
    return [*BASE, *table, "__main__"]


def parts(path):
    return path.relative_to(ROOT).with_suffix("").parts


@cache
def tree(path):
    return ast.parse(path.read_text(encoding="utf-8"))


def imports(path):
    """Each name that is imported, at the top or inside a function, as its dotted parts."""
    for node in ast.walk(tree(path)):
        if isinstance(node, ast.ImportFrom):
            assert not node.level, f"{path} has a relative import"
            yield from ((*node.module.split("."), alias.name) for alias in node.names)
        elif isinstance(node, ast.Import):
            yield from (tuple(alias.name.split(".")) for alias in node.names)


def backwards(prefix, order):
    depth = len(prefix)
    return [
        f"{'.'.join(parts(path))} imports {'.'.join(name)}"
        for path in SOURCES
        if parts(path)[:depth] == prefix and parts(path)[depth] != "__init__"
        for name in imports(path)
        if name[:depth] == prefix and order.index(name[depth]) > order.index(parts(path)[depth])
    ]


def test_every_package_has_its_place_in_the_docs():
    assert {entry.name for entry in pkgutil.iter_modules(planner.__path__)} == set(layers())


def test_every_file_that_the_docs_name_exists():
    named = re.findall(r"`(\w+/[\w/]+\.\w+)`", (ROOT / "docs" / "architecture.md").read_text(encoding="utf-8"))
    assert len(named) > 50
    assert [name for name in named if not any((base / name).exists() for base in (ROOT, ROOT / "planner"))] == []


def test_what_plans_and_simulates_reads_its_rates_from_the_plant():
    raw = re.compile(
        r"data\.(holding_cost|price|lane_cost|shortfall_cost|safety_stock|backorder_limit|family_setup|line_hours)\b"
        r"|data\.(supplier_capacity\b|material_stock\b|supply\[|supply\.items)"
        r"|routing\.setup_(cost|hours)"
    )
    planning = [path for path in SOURCES if {"model", "search", "simulate", "promising", "rolling"} & {*parts(path)}]
    planning += [*(ROOT / "planner" / "tasks" / "explain").glob("*.py"), ROOT / "planner" / "plan" / "breaches.py"]
    assert [path.name for path in planning if raw.search(path.read_text(encoding="utf-8"))] == []


def test_no_import_runs_backwards():
    assert backwards(("planner",), layers()) == []
    assert backwards(("planner", "tasks"), ["explain", "promising", "rolling", "studies"]) == []
    assert backwards(("planner", "search"), WITHIN_SEARCH) == []


@pytest.mark.parametrize(
    ("library", "homes"),
    [
        ("streamlit", {"ui"}),
        ("plotly", {"ui"}),
        ("pyomo", {"model"}),
        ("highspy", {"search"}),
        ("numba", {"simulate"}),
        ("subprocess", {"processes"}),
        ("multiprocessing", set()),
        ("sqlite3", {"workspace"}),
        ("openpyxl", {"inputs"}),
    ],
)
def test_a_library_stays_in_its_package(library, homes):
    assert {parts(path)[1] for path in SOURCES for name in imports(path) if name[0] == library} == homes


def test_only_the_public_parts_of_streamlit_are_used():
    used = {name[1] for path in SOURCES for name in imports(path) if name[0] == "streamlit" and name[1:]}
    assert used <= {"components", "web", "delta_generator", "typing"}


def test_no_package_hides_a_public_name():
    """Once imported, a package called `promise` would take the place of the function."""
    assert not set(planner.__all__) & set(layers())


def test_the_released_import_paths_still_work():
    from planner.workbook.read import read_onto
    from planner.workbook.write import workbook_bytes

    assert workbook_bytes is planner.workbook_bytes and callable(read_onto)


def test_the_audit_shares_no_rule_with_what_it_checks():
    code = "import sys, planner.plan.audit; print(*sys.modules)"
    loaded = set(subprocess.check_output([sys.executable, "-c", code], cwd=ROOT, text=True).split())
    assert not loaded & {
        "pyomo",
        "planner.model",
        "planner.plan.breaches",
        "planner.plant",
    }


def test_pyomo_loads_without_scipys_statistics_and_they_still_work():
    code = """
import sys, planner.search.solve
assert "scipy.stats" not in sys.modules and "scipy.integrate" not in sys.modules
from pyomo.common.dependencies import scipy as of_pyomo
from pyomo.common.dependencies.scipy import stats
import scipy.stats
assert scipy.stats.norm.cdf(0) == stats.norm.cdf(0) == of_pyomo.stats.norm.cdf(0) == 0.5
from planner.model.quick_import import _Deferred
sys.modules["colorsys"] = _Deferred("colorsys")
from colorsys import rgb_to_hsv
assert rgb_to_hsv(0, 0, 1)[2] == 1 and not isinstance(sys.modules["colorsys"], _Deferred)
"""
    subprocess.run([sys.executable, "-c", code], cwd=ROOT, check=True)
