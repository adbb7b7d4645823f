"""Runs the examples, and the code in the README and the docs.

A page's Python blocks run in order, sharing their names. One is only compiled if it names a cluster's
address or a URI, or if the line before it is `<!-- not run -->`. A `text` block right after one shows what it
prints: the same words, and decimals to the last digit shown or to 1e-4. A result's lines `effort` and
`worst case` vary with the processor, and are not compared.
"""

import json
import re
import runpy
import shlex
import sys

import pytest

from sipdist.cli import main

from support.reading import ROOT, parse

PAGES = [*sorted(ROOT.glob("*.md")), *sorted(ROOT.glob("docs/*.md"))]
BLOCK = re.compile(r"(?ms)(<!-- not run -->\s*)?^```(python|minibex)\n(.*?)^```(?:\s*^```text\n(.*?)^```)?")
DECIMAL = re.compile(r"-?\d+(?:\.\d+)?e-?\d+|-?\d+\.(\d+)")
VARYING = re.compile(r"(?m)^  (effort|worst case) .*")

EXAMPLES = {
    "crane.py": r"(?s)^optimal.*times +\[2\.5[56]\d*, 5\.1[12]\d*, 7\.6[78]",
    "telescope.py": r"(?s)Stopped by the node_limit.*optimal.*0\.082[89].*\nverified",
    "filter.py": r"optimal: the ripple is at most 0\.0397",
    "maths_library.py": r"(?s)^optimal: .* at most 1\.3[45]\d*e-14.*c1 = 0x1\.62e42fefa3.*\nverified",
    "robust_portfolio.py": r"(?s)^optimal: the return is at least 5\.9936%.*\nverified",
    "robust_controller.py": r"(?s)^optimal.*ki +0\.27[01]",
    "ladder_filter.py": r"(?s)^optimal.*in \[0\.98[23].*\nverified",
    "cam.py": r"(?s)^optimal.*in \[133\.[678].*clearance binds at 1 point",
    "design_centering.py": r"(?s)^optimal.*radius +0\.76[89]",
    "grid_is_not_enough.py": r"(?s)successfully.*\nrejected.*0\.0200\d \(optimal\)\nverified",
}


@pytest.fixture(autouse=True)
def empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def assert_shows(shown, printed):
    shown, printed = (VARYING.sub(r"\1", text) for text in (shown, printed))
    assert DECIMAL.sub("#", printed) == DECIMAL.sub("#", shown)
    for stated, found in zip(DECIMAL.finditer(shown), DECIMAL.finditer(printed), strict=True):
        last_digit = 10.0 ** -len(stated[1]) if stated[1] else 0
        assert float(found[0]) == pytest.approx(float(stated[0]), abs=max(1e-4, 1.5 * last_digit))


@pytest.mark.parametrize(
    "page", [p for p in PAGES if BLOCK.search(p.read_text("utf-8"))], ids=lambda p: p.name
)
def test_the_code_of_a_page_runs(page, capsys):
    names = {"__name__": "__main__"}
    for is_marked, language, code, shown in BLOCK.findall(page.read_text("utf-8")):
        if language == "minibex":
            assert parse(code).objective is not None
            continue
        compiled = compile(code, page.name, "exec")
        if not (is_marked or re.search(r"address\s*=|://", code)):
            exec(compiled, names)
            printed = capsys.readouterr().out
            if shown:
                assert_shows(shown, printed)


def test_the_commands_of_the_tutorial_solve_verify_and_plot(tmp_path):
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    commands = re.findall(r"(?m)^sipdist (\w+ examples/.*)", (ROOT / "docs/tutorial.md").read_text("utf-8"))
    assert [main(shlex.split(command)) for command in commands] == [0, 0, 0]
    assert json.loads((tmp_path / "result.json").read_text())["upper_bound"] == pytest.approx(
        7.67595, abs=1e-4
    )
    assert (tmp_path / "result.png").read_bytes().startswith(b"\x89PNG")


def test_the_readme_lists_the_pages_as_the_front_page_does():
    listed = re.findall(r"([\w-]+)\.md\)", (ROOT / "README.md").read_text("utf-8").partition("## Manual")[2])
    in_front = re.findall(r"([\w-]+)\.md\)", (ROOT / "docs/index.md").read_text("utf-8"))
    assert listed[1:] == in_front[1:]  # each starts with a link to the other
    assert sorted(["index", *in_front]) == sorted(page.stem for page in PAGES)


def run_example(name, monkeypatch, *arguments):
    monkeypatch.setattr(sys, "argv", [name, *arguments])
    runpy.run_path(str(ROOT / "examples" / name), run_name="__main__")


@pytest.mark.parametrize("name", EXAMPLES)
def test_an_example_prints_its_answer(name, monkeypatch, capsys):
    run_example(name, monkeypatch)
    assert re.search(EXAMPLES[name], capsys.readouterr().out)


def test_the_cluster_job_also_runs_alone(monkeypatch, capsys, tmp_path):
    run_example("cluster_job.py", monkeypatch, "half-planes", "saved")
    result = json.loads(capsys.readouterr().out)
    assert result["status"] == "optimal" and result["lower_bound"] <= -1 <= result["upper_bound"]
    assert any((tmp_path / "saved").iterdir())


def test_no_example_is_left_out():
    assert {path.name for path in ROOT.glob("examples/*.py")} == {*EXAMPLES, "cluster_job.py"}
