"""The fixtures that tests of several folders use."""

import json
import os
from types import SimpleNamespace

import pytest

from sipdist.cli import main
from sipdist.solving import explanation

from support import ripple_models


def _model_file(name, text):
    @pytest.fixture(scope="session", name=name)
    def fixture(tmp_path_factory):
        path = tmp_path_factory.mktemp("model") / f"{name}.mbx"
        path.write_text(text)
        return path

    return fixture


small = _model_file("small", ripple_models.LINE)
medium = _model_file("medium", ripple_models.ripples(5))
hard = _model_file("hard", ripple_models.ripples(14))


@pytest.fixture
def command(capsys):
    """Runs the command line in this process."""

    def run(*words):
        capsys.readouterr()
        status = main(list(map(str, words)))
        out, err = capsys.readouterr()
        result = json.loads(out, parse_constant=pytest.fail) if "--json" in words and not status else None
        return SimpleNamespace(status=status, out=out, err=err, result=result)

    return run


@pytest.fixture(autouse=True)
def no_hidden_failures(monkeypatch):
    """A mistake in an explanation costs a user only that explanation. Here it fails the test."""
    monkeypatch.setattr(explanation, "FAILURES", (MemoryError,))


@pytest.fixture
def seeds():
    """The seeds of a property test. For a longer hunt, SIPDIST_TEST_ROUNDS=50 takes 50 times as many."""
    return lambda count: range(count * int(os.environ.get("SIPDIST_TEST_ROUNDS", "1")))
