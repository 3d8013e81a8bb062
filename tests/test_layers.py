import ast
import subprocess
import sys
from collections import Counter
from pathlib import Path

import pytest

import stargas

ROOT = Path(__file__).parents[1]
PLOTTING = {"matplotlib", "hvplot", "holoviews", "panel", "bokeh"}
PACKAGES = {path.parent.name for path in ROOT.glob("stargas/*/__init__.py")}

# What each folder of stargas may import of the others.
ALLOWED = {
    "theory": set(),
    "tables": set(),
    "disks": {"theory", "tables"},
    "sweep": {"theory", "tables", "disks"},
    "cube": {"theory", "tables", "disks", "sweep"},
    "observe": {"theory", "tables", "disks", "cube"},
    "plots": {"theory", "tables", "disks", "sweep", "cube", "observe"},
    "analysis": PACKAGES - {"explorer", "cli"},
    "explorer": PACKAGES - {"cli"},
    "cli": PACKAGES,
}
FORBIDDEN = {
    f"stargas/{name}": {f"stargas.{other}" for other in PACKAGES - allowed - {name}}
    | (set() if name in ("plots", "explorer") else PLOTTING)
    for name, allowed in ALLOWED.items()
} | {
    "survey": {"stargas", "numba", *PLOTTING},
    "survey/store": {"survey.execution", "survey.clusters", "dask", "distributed"},
    "survey/clusters": {"survey.execution"},
}
FORBIDDEN["stargas/theory"] |= {"survey", "dask", "distributed", "zarr"}
FORBIDDEN["stargas/tables"] |= {"survey"}
FORBIDDEN["stargas/observe"] |= {"astropy.io", "csv"}
FORBIDDEN["stargas/disks"] |= {"survey", "stargas.tables.reading"}
OPEN_TO_ALL = "survey.spelling."  # it imports only the standard library


def imports(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


@pytest.mark.parametrize("package", FORBIDDEN)
def test_imports_point_one_way(package):
    paths = [path for path in (ROOT / package).rglob("*.py") if path.name != "explorer_alias.py"]
    found = {(path.name, name) for path in paths for name in imports(path)}
    banned = tuple(f"{name}." for name in FORBIDDEN[package])
    assert found
    found = {(file, name) for file, name in found if not name.startswith(OPEN_TO_ALL)}
    assert not {(file, name) for file, name in found if f"{name}.".startswith(banned)}


def test_every_folder_has_its_rule():
    assert set(ALLOWED) == PACKAGES


def test_the_guess_at_a_name_needs_only_the_standard_library():
    packages = {name.partition(".")[0] for name in imports(ROOT / "survey/spelling.py")}
    assert packages <= sys.stdlib_module_names


def test_toml_is_read_without_pydantic():
    code = "import sys, survey.toml_files; print('pydantic' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "False\n"


def test_help_loads_nothing_heavy():
    command = [sys.executable, "-X", "importtime", "-m", "stargas", "--help"]
    result = subprocess.run(command, capture_output=True, text=True, check=True)
    loaded = {line.split("|")[-1].strip() for line in result.stderr.splitlines()}
    assert "click" in loaded
    assert not loaded & {"numpy", "numba", "dask", "xarray", "astropy", *PLOTTING}


def test_every_public_name_loads_and_is_in_the_reference():
    page = (ROOT / "docs" / "api.md").read_text(encoding="utf-8")
    for name in stargas.__all__:
        assert getattr(stargas, name).__doc__
        assert f"stargas.{name}" in page


def test_no_two_classes_share_a_name():
    names = Counter(
        node.name
        for path in (ROOT / "stargas").rglob("*.py")
        for node in ast.parse(path.read_text(encoding="utf-8")).body
        if isinstance(node, ast.ClassDef)
    )
    assert [name for name, count in names.items() if count > 1] == []
