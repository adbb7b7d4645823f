import json
from types import SimpleNamespace

import pytest
from run import models

from sipdist.cli import main


def _model_file(name, text):
    @pytest.fixture(scope="session", name=name)
    def fixture(tmp_path_factory):
        path = tmp_path_factory.mktemp("model") / f"{name}.mbx"
        path.write_text(text)
        return path

    return fixture


small = _model_file("small", models.LINE)
medium = _model_file("medium", models.ripples(5))
hard = _model_file("hard", models.ripples(14))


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
