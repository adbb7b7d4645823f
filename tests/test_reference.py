"""The docstrings of the public names, from which `make docs` builds the reference."""

import dataclasses
import inspect
import json
import re

import pytest

import sipdist as sd
from sipdist.solving.settings import Settings
from sipdist.verification.report import Verification

MEMBERS = {
    sd.Model: {"variable", "parameter", "require", "restrict", "minimize", "maximize"},
    sd.Result: {"plot", "to_json"},
    sd.Expression: set(),
    sd.Constraint: set(),
    Verification: {"verdict", "constraint", "parameters"},
}


def described(value):
    """The entries under Args or Attributes, each with its text."""
    return dict(re.findall(r"(?m)^    ([a-z_]+): (.*(?:\n {8}.*)*)", inspect.getdoc(value)))


@pytest.mark.parametrize("kind", MEMBERS, ids=lambda kind: kind.__name__)
def test_no_private_member_would_show(kind):
    """A member that shows is promised for good, so any other must say "Private."."""
    members = [name for name, value in vars(kind).items() if hasattr(value, "__get__") and name[0] != "_"]
    shown = {
        name for name in members if not (getattr(kind, name).__doc__ or "Private.").startswith("Private.")
    }
    assert shown == MEMBERS[kind]


def test_every_public_name_has_a_docstring():
    assert [name for name in sd.__all__ if not getattr(sd, name).__doc__] == []


@pytest.mark.parametrize("function", [sd.solve, sd.verify, sd.read], ids=lambda function: function.__name__)
def test_every_argument_is_described(function):
    assert list(described(function)) == list(inspect.signature(function).parameters)


def test_every_key_of_a_result_is_described():
    assert list(described(sd.Result)) == [field.name for field in dataclasses.fields(sd.Result)]


def test_the_stated_defaults_are_those_of_the_settings():
    found = {name: re.search(r"Default: (\S+)\.$", text) for name, text in described(sd.solve).items()}
    stated = {name: json.loads(match[1]) for name, match in found.items() if match}
    assert stated == {name: value for name, value in vars(Settings()).items() if value is not None}
