"""Runs each call that docs/notation.md lists, on expressions and on numbers."""

import cmath
import math
import re
from types import SimpleNamespace

import numpy as np
import pytest
import scipy.linalg
import scipy.sparse
from scipy import integrate, interpolate, signal, special, stats

import sipdist as sd

from support.notation import value_at
from support.reading import ROOT

WORKS, _, INSTEAD = (ROOT / "docs/notation.md").read_text("utf-8").partition("## What to write instead")
POINTS = [[0.3, 0.7, 0.2, 0.9, 0.6, 0.1], [0.8, 0.1, 0.5, 0.35, 0.25, 0.45]]
UNKNOWNS = sd.Model().variable("u", 0, 1, size=6)
MODULES = {
    m.__name__.split(".")[-1]: m for m in (cmath, math, scipy, integrate, interpolate, signal, special, stats)
}


def spline(s, x, order=0):
    return (interpolate.BSpline(*s) if isinstance(s, tuple) else s)(x, order)


ON_NUMBERS = SimpleNamespace(
    array=np.array,
    where=np.where,
    spline=spline,
    jinc=lambda x: 2 * special.j1(x) / x,
    chebval=np.polynomial.chebyshev.chebval,
)


def rows(text):
    return [calls for line in text.splitlines() if line[:1] == "|" and (calls := re.findall("`(.*?)`", line))]


def run(code, u):
    names = {"np": np, "sd": sd if u is UNKNOWNS else ON_NUMBERS, "t": np.array([0, 0.4, 0.5, 2])}
    names |= {"data": np.array([1, -2, 0.5, 3]), "v": u[:4], "A": u[:4].reshape(2, 2)}
    return eval(code, MODULES | names | {"x": u[4], "y": u[5], "z": u[4] - 2j * u[5]})


def assert_alike(on_expressions, on_numbers):
    found = run(on_expressions, UNKNOWNS)
    for point in POINTS:
        if (expected := run(on_numbers, np.array(point))) is not None:
            assert np.shape(found) == np.shape(expected)
            assert np.ravel(value_at(found, u=point)) == pytest.approx(np.ravel(expected))


@pytest.mark.parametrize("code", [code for calls in rows(WORKS) for code in calls])
def test_a_listed_call_gives_what_it_gives_on_numbers(code):
    assert_alike(code, code)


@pytest.mark.parametrize(("refused", "substitute"), rows(INSTEAD))
def test_a_refused_call_names_its_line_and_its_substitute_is_the_same(refused, substitute):
    with pytest.raises(sd.InputError, match=r"^<string>, line 1: "):
        run(refused, UNKNOWNS)
    assert_alike(substitute, refused)


@pytest.mark.parametrize(
    "code",
    """
    np.sort(A, axis=0); np.median(A, 1); np.median(v[:3]); np.gradient(v, t, edge_order=2)
    np.gradient(A, axis=1); np.correlate(v[:2] * z, v + 1j, "same"); np.correlate(v * z, v[:3] + 1j, "full")
    np.average(A, 0, v[:2]); np.linalg.norm(A * z, 1); np.linalg.norm(A, np.inf)
    np.linalg.norm(A * z, axis=0); np.fft.fft(A, 3, 0); np.linspace(v, 1, 3, endpoint=False)
    np.logspace(0, x, 3); np.sum(v, where=t > 0.4); np.any(x); np.std(v * z)
    np.divide(1, v, out=np.zeros_like(v, dtype=float), where=v > 0.3); np.max(v, initial=-np.inf); x.sum()
    x.T; np.exp(np.append(x, 1.0)); np.angle(v * z, deg=True); 1 * np.iscomplexobj(z); np.nan_to_num(v)
    x + [1, 2]; np.add.reduceat(v, [0, 2]); (t > 0.4) & (v > 0.3); (v > 0.3) @ t; np.array([z, 2]) @ v[:2]
    np.conj([z, x]); np.flip(x); np.logspace(x, 0, 1); np.logspace(x, y, 4, base=t + 1)
    np.linspace(v, y, 3, axis=1); np.prod(v, where=t > 0.4); 1 * np.all(v > 0.22, where=t > 0.4)
    np.hypot.reduce(-v[:1]); np.sqrt(v - 1, dtype=complex); np.log(np.where(t > 0.4, v - 1, z))
    np.sqrt(np.zeros_like(v * z) + v - 1); np.log(np.ones_like(v, dtype=complex) * x - 1)
    np.sqrt(np.linalg.det(sd.array([[x, 1j], [-1j, y]]))); np.maximum(np.real_if_close(z * np.conj(z)), 1)
    np.abs(data, v.copy()); np.sum(v > 0.4, dtype=int)
    """.strip()
    .replace("\n", ";")
    .split(";"),
)
def test_less_usual_options_are_numpys(code):
    assert_alike(code.strip(), code.strip())


@pytest.mark.parametrize(
    ("code", "advice"),
    [
        ("z <= 1", "complex value cannot be ordered"),
        ("x <= 1j", "complex value cannot be ordered"),
        ("sd.Model().minimize(z)", "abs, .real"),
        ("np.arctan(z)", "takes real values"),
        ("np.linalg.norm([z, z])", "sd.array"),
        ("np.correlate(np.array([z]), [1j])", "sd.array"),
        ("(x > 0) + (y > 0)", r"a \| b"),
        ("(0 <= x) <= 1", "not a comparison"),
        ("x > 0 & y", "parentheses"),
        ("np.where(v > 0)", "np.where"),
        ("np.isnan(x)", "never NaN"),
        ("np.trim_zeros(v)", "size cannot depend"),
        ("np.linalg.eigvals(A)", "parameter"),
        ("np.linalg.norm(A, 2)", "parameter"),
        ("special.gamma(x)", "SciPy's gamma .* np.interp"),
        ("interpolate.make_interp_spline(t, data)(v)", "sd.spline"),
        ("interpolate.interp1d(t, data)(v)", "sd.spline"),
        ("round(x)", "np.select"),
        ("int(x)", "np.select"),
        ("v.astype(int)", "np.select"),
        ("[1, 2][x > 0]", "np.where"),
        ("f'{x:.2f}'", r"result\[x\]"),
        ("np.sum(v * z, dtype=float)", "imaginary parts"),
        ("np.prod(v, dtype=int)", "round"),
        ("np.sum(v, dtype=bool)", "np.any"),
        ("np.sort(np.resize(v, 101))", "at most 100"),
        ("np.median(v, keepdims=True)", "no option 'keepdims'"),
    ],
)
def test_a_refusal_gives_advice(code, advice):
    with pytest.raises(sd.InputError, match=f"^<string>, line 1: .*{advice}"):
        run(code, UNKNOWNS)


def test_numbers_written_into_an_array_of_expressions_stay_exact():
    assert str(run("np.divide(data, 3, v.copy())", UNKNOWNS)[0] * 3 - 1) == "0"


def test_a_refusal_quotes_the_line():
    with pytest.raises(sd.InputError) as caught:
        np.floor(UNKNOWNS)
    assert str(caught.value).startswith(f"{__file__}, line {caught.tb.tb_lineno}: NumPy's floor")
    assert str(caught.value).endswith("\n    np.floor(UNKNOWNS)")


@pytest.mark.parametrize(
    ("line", "advice"),
    [
        ("np.linalg.solve(np.array([[x, 1], [1, x]]), [1, 2])", "sd.array"),
        ("np.exp(np.array([x, 1.0]))", "sd.array"),
        ("np.heaviside(np.asarray(v), 0)", "sd.array"),
        ("scipy.linalg.eigvals(np.diag(v))", "model.restrict"),
        ("scipy.signal.lfilter([1], [1, 2], v)", "np.convolve"),
        ("np.ones(2)[v > 0]", "np.where"),
        ("x[:, None]", "np.atleast_1d"),
        ("np.floor(x)", "np.select"),
        ("1 + 'text'", "'str'"),
    ],
)
def test_reading_a_file_explains_a_call_that_gives_no_hook(line, advice, tmp_path):
    (file := tmp_path / "design.py").write_text(
        f"import numpy as np, scipy, sipdist as sd\nv = sd.Model().variable('v', size=2)\nx = v[0]\n{line}\n"
    )
    with pytest.raises(sd.InputError) as caught:
        sd.read(file)
    first, *_, quotation = (message := str(caught.value)).splitlines()
    assert first.startswith(f"{file}, line 4: ") and quotation.strip() == line
    assert advice in message and ("sd." in message) == ("sd." in advice) and message.count(", line ") == 1


def test_numbers_stacked_beside_an_expression_round_as_in_a_plain_array():
    """Checkpoints hold a hash of such constants."""
    assert (np.hstack([UNKNOWNS[0], 0.1]) * 0.3)[1] == 0.1 * 0.3
    assert str(np.polyval(UNKNOWNS[:2], 2)) == "(0 + u[0])*2 + u[1]"
