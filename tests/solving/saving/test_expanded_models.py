"""A format 1 checkpoint, as the release wrote it, which holds expm1 and log1p expanded."""

import shutil
from pathlib import Path

import pytest

import sipdist as sd

SAMPLE = Path(__file__).parents[2] / "version-1" / "expanded"


@pytest.fixture
def folder(tmp_path):
    return shutil.copytree(SAMPLE / "checkpoint", tmp_path / "run")


@pytest.mark.parametrize("verb", ["solve", "resume"])
def test_its_search_is_kept_through_a_second_stop(command, folder, verb):
    path = SAMPLE / "model.py"
    words = ["solve", path, "--checkpoint", folder] if verb == "solve" else ["resume", folder]
    first = command(*words, "--json", "--node-limit", 0)
    assert "2 nodes done" in first.err and "may be false" not in first.err
    assert first.result["lower_bound"] >= -1 and first.result["upper_bound"] < -0.874

    done, fresh = command("solve", path, "--checkpoint", folder, "--json"), sd.solve(sd.read(path))
    assert "Continuing" in done.err and done.result["status"] == "optimal"
    assert done.result["lower_bound"] <= fresh.upper_bound and fresh.lower_bound <= done.result["upper_bound"]


def test_another_model_is_still_refused(command, folder, tmp_path):
    other = tmp_path / "other.py"
    other.write_text((SAMPLE / "model.py").read_text().replace("np.log1p(x[1] + y)", "np.log(x[1] + y)"))
    assert "another model" in command("solve", other, "--checkpoint", folder).err
