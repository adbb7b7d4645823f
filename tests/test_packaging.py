"""The wheel holds every file of the five folders, and works away from the checkout."""

import json
import os
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]
FOLDERS = {"sipdist": "sipdist"} | {
    name: f"sipdist/{name}" for name in ("cluster", "nodes", "problems", "scheduler")
}
BUILD = "from setuptools import build_meta; build_meta.build_wheel('dist')"


@pytest.fixture(scope="module")
def wheel(tmp_path_factory):
    source = tmp_path_factory.mktemp("source")
    for folder in FOLDERS:
        shutil.copytree(ROOT / folder, source / folder, ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("pyproject.toml", "README.md"):
        shutil.copy(ROOT / name, source)
    subprocess.run([sys.executable, "-c", BUILD], cwd=source, check=True, capture_output=True)
    with zipfile.ZipFile(next(source.glob("dist/*.whl"))) as archive:
        yield archive


def test_no_file_is_left_out(wheel):
    expected = {
        f"{place}/{path.relative_to(ROOT / folder).as_posix()}"
        for folder, place in FOLDERS.items()
        for path in (ROOT / folder).rglob("*")
        if path.is_file() and "__pycache__" not in path.parts
    }
    assert {name for name in wheel.namelist() if ".dist-info/" not in name} == expected


def test_it_solves_beside_a_users_own_modules_and_compiles_nothing_again(wheel, tmp_path):
    subprocess.run([sys.executable, "-m", "sipdist", "solve", "half-planes"], check=True, capture_output=True)
    wheel.extractall(tmp_path / "site")
    (tmp_path / "problems.py").write_text("raise SystemExit('shadowed')")
    script = "import sys, sipdist.nodes as n, sipdist.cli as c; print(n.__file__, file=sys.stderr); c.main()"
    environment = os.environ | {"PYTHONPATH": str(tmp_path / "site")}
    done = subprocess.run(
        [sys.executable, "-c", script, "solve", "half-planes", "--json"],
        cwd=tmp_path,
        env=environment,
        capture_output=True,
        text=True,
    )
    assert json.loads(done.stdout)["status"] == "optimal" and "Compiling" not in done.stderr
    assert str(tmp_path / "site") in done.stderr
