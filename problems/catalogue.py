"""The built-in problems. Each comes as Minibex text, with its options written into its constants."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import NamedTuple


class Option(NamedTuple):
    """Its values are whole numbers if its default is."""

    default: int | float
    low: float
    high: float

    def check(self, key: str, text: str) -> str:
        is_whole = isinstance(self.default, int)
        pattern = r"[0-9]{1,12}" if is_whole else r"([0-9]{1,20}\.?[0-9]{0,20}|\.[0-9]{1,20})(e-?[0-9]{1,2})?"
        if not (re.fullmatch(pattern, text) and self.low <= float(text) <= self.high):
            kind = "a whole number" if is_whole else "a number"
            raise ValueError(f"{key} must be {kind} from {self.low:,} to {self.high:,}, not {text!r}")
        return text


class Problem(NamedTuple):
    summary: str
    source: str
    options: Mapping[str, Option]
    best_known: Mapping[str, float]  # by the options that differ from the defaults
    write: Callable[[dict[str, str]], str]

    def text(self, request: str) -> str:
        """For `key=value,...`; raises ValueError for an option that cannot be used."""
        values = {key: str(option.default) for key, option in self.options.items()}
        for item in filter(str.strip, request.split(",")):
            key, _, value = map(str.strip, item.partition("="))
            if key not in values:
                raise ValueError(f"there is no option {key!r}; it has {', '.join(values) or 'none'}")
            values[key] = self.options[key].check(key, value)
        return self.write(values)


def _file(name: str) -> Callable[[dict[str, str]], str]:
    def write(values: dict[str, str]) -> str:
        text = Path(__file__).with_name(f"{name}.mbx").read_text(encoding="utf-8")
        for key, value in values.items():
            text = re.sub(rf"(?m)^  {key} = [^;]+;", f"  {key} = {value};", text)
        return text

    return write


def _lowpass(values: dict[str, str]) -> str:
    if float(values["pass_edge"]) >= float(values["stop_edge"]):
        raise ValueError("pass_edge must be below stop_edge")
    return _file("lowpass")(values)


def _regression(values: dict[str, str]) -> str:
    from .regression import write  # NumPy is slow to import

    return write(**{key: int(value) for key, value in values.items()})


_MARENDET = "Marendet et al., A standard branch-and-bound approach for nonlinear semi-infinite problems"

PROBLEMS = {
    "telescope": Problem(
        "Place and weight pairs of pupils to darken a band of the image",
        f"{_MARENDET}, section 4.4",
        {"pairs": Option(4, 1, 1000)},
        {"pairs=2": 0.082875, "pairs=3": 0.014323, "": 0.0024591, "pairs=5": 0.00042203},
        _file("telescope"),
    ),
    "half-planes": Problem(
        "The leftmost point of an intersection of half-planes",
        f"{_MARENDET}, example 1",
        {},
        {"": -1},
        _file("half-planes"),
    ),
    "cluster-effect": Problem(
        "An optimum on a kink, around which boxes pile up",
        f"{_MARENDET}, section 4.1",
        {"n": Option(4, 1, 10_000)},
        {"": -4, "n=8": -8},
        _file("cluster-effect"),
    ),
    "discs": Problem(
        "Disjoint discs of greatest total radius in half an ellipse",
        "A design-centering problem, after problems D201 to D212 in Marendet et al.",
        {"discs": Option(2, 1, 200)},
        {"": 1.02883, "discs=3": 1.45511},
        _file("discs"),
    ),
    "lowpass": Problem(
        "The linear-phase low-pass filter with the least peak error",
        "The Chebyshev design problem that scipy.signal.remez solves on a grid",
        {"taps": Option(25, 1, 10_001), "pass_edge": Option(0.2, 0, 0.5), "stop_edge": Option(0.25, 0, 0.5)},
        {"": 0.039735, "taps=251,stop_edge=0.205": 0.034980},
        _lowpass,
    ),
    "absorber": Problem(
        "Tune a vibration absorber for the lowest peak response",
        "The equations of motion of a damped mass that carries a second one",
        {"mass_ratio": Option(0.1, 0.001, 10), "damping": Option(0.1, 0, 10)},
        {"": 2.62252},
        _file("absorber"),
    ),
    "regression": Problem(
        "Fit a quadratic to noisy points, keeping it non-negative on the unit cube",
        "After the constrained quadratic regression that Turan, Jaeschke and Kannan use as a test",
        {"parameters": Option(5, 1, 20), "points": Option(4000, 300, 100_000), "seed": Option(0, 0, 10**9)},
        {"": 0.054908},
        _regression,
    ),
}
