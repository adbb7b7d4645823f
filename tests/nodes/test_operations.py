"""Each row of the table against mpmath, and what happens when an evaluator lacks an operation."""

import itertools
import math
import pickle
import subprocess
import sys
from fractions import Fraction

import numpy as np
import pytest

import sipdist as sd
from sipdist.errors import UndefinedError
from sipdist.formats.minibex.library import BUILT_IN
from sipdist.modelling import folding
from sipdist.modelling.construction import apply
from sipdist.modelling.expressions import as_expression
from sipdist.nodes.compiler import kernels
from sipdist.nodes.compiler.dispatch import dispatch
from sipdist.nodes.operations import BINARY, IN_BRANCH, UNARY, WITH_PAYLOAD, Op
from sipdist.plotting.sampling import evaluate

from support.functions import PUBLIC
from support.oracle import mp, operate
from support.reading import parse, values_at

WRITTEN = [op for op in UNARY + BINARY if not op.row.is_internal and op not in WITH_PAYLOAD]
RELEASED = """constant variable parameter add sub mul div min max pow atan2 neg integer_power sqrt exp log sin
    cos tan asin acos atan sinh cosh tanh asinh acosh atanh abs sign bessel_j1 square real_power x_log_x
    conditional branches"""


def name_of(op):
    return op.name


def points(op):
    """On each edge of the domain, on both sides of it, and elsewhere; each with the true value, or None."""
    beside = [edge + step for edge, _, _ in op.row.domain.edges for step in (-(2.0**-40), 0, 2.0**-40)]
    numbers = [-20.0, -2.25, -1.0, -0.25, 0.0, 0.25, 1.0, 2.25, 20.0, *map(float, beside)]
    axes = [[0, 2, 5], numbers] if op.row.has_order else [numbers] * op.row.arity
    return [(at, operate(op, *at)) for at in itertools.product(*axes)]


def test_the_released_operations_keep_their_names_and_codes():
    assert all(Op[name.upper()] == code for code, name in enumerate(RELEASED.split()))
    assert list(Op) == list(range(len(Op))) and len(Op) <= IN_BRANCH


@pytest.mark.parametrize("op", WRITTEN, ids=name_of)
def test_a_row_has_the_domain_of_the_oracle(op):
    for at, value in points(op):
        assert value is None or (isinstance(value, mp.mpf) and mp.isfinite(value)), (
            f"the oracle must give None where {op.name} is undefined, as at {at}"
        )
        try:
            exact = folding.fold(op, list(map(Fraction, at)))
        except UndefinedError:
            assert value is None, at
        else:
            assert value is not None and (exact is None or math.isclose(exact, value)), at


@pytest.mark.parametrize("op", WRITTEN, ids=name_of)
def test_what_a_row_says_of_the_values_is_true(op):
    for at, value in points(op):
        if value is not None:
            assert op.row.bounds[0] <= value <= op.row.bounds[1], at
            assert not op.row.keeps_sign or mp.sign(value) == mp.sign(at[0]), at
            for found in (folding.rounded(op, list(at), None), op.row.load_ufunc()(*at)):
                assert found == pytest.approx(float(value), rel=1e-12), at


@pytest.mark.parametrize("op", WRITTEN, ids=name_of)
def test_each_spelling_gives_the_operation(op):
    symbols = list(sd.Model().variable("x", -30, 30, size=2))[: op.row.arity]
    operands = [as_expression(2), symbols[1]] if op.row.has_order else symbols
    expression = (
        apply(op, *operands) if op.row.ufunc.startswith("sipdist.") else op.row.load_ufunc()(*operands)
    )
    assert expression.operation is op
    for name in op.row.minibex:
        arguments = ", ".join("xy"[: op.row.arity])
        assert parse(f"Variables x; y; Minimize {name}({arguments});").objective.operation is op
    with np.errstate(all="ignore"):
        for at, value in points(op):
            assert np.isnan(evaluate(expression, np.array(at), [])) == (value is None), at


def test_a_row_with_a_summary_is_a_public_function():
    x = sd.Model().variable("x", 0, 1)
    for op in (op for op in Op if op.row.summary):
        assert op in PUBLIC, f"add {op.spelling} to sipdist/__init__.py, and to its __all__"
        assert PUBLIC[op](x).operation is op and str(PUBLIC[op](x)) == f"{op.spelling}(x)"
        assert PUBLIC[op].__doc__.startswith(op.row.summary)
        assert pickle.loads(pickle.dumps(PUBLIC[op])) is PUBLIC[op]


@pytest.mark.parametrize(
    "text",
    [
        "Variables NAME; Minimize 2*NAME + 1;",
        "Constants NAME = 2; Variables x; Minimize NAME*x + 1;",
        "function NAME(t) return 2*t + 1; end Variables x; Minimize NAME(x);",
        "function f(NAME) return 2*NAME + 1; end Variables x; Minimize f(x);",
        "function f(t) NAME = 2*t; return NAME + 1; end Variables x; Minimize f(x);",
        "Variables x; Constraints NAME = 2*x; NAME + 1 <= 0; end",
    ],
)
def test_a_minibex_file_may_use_the_name_of_any_operation_for_its_own_purposes(text):
    """So a new row cannot change what an old file means."""
    for name in (name for op in Op for name in op.row.minibex):
        assert name in BUILT_IN and values_at(parse(text.replace("NAME", name)), [3]) == [7], name


@pytest.mark.parametrize(
    ("module", "advice"),
    [
        ("nodes.functions.unary", "`NOVEL = Unary(Op.NOVEL, cost=..., image=..., regularity=..."),
        ("multiprecision.rules", "no enclosure of Op.NOVEL. Add one to SPECIAL_FUNCTIONS in special.py"),
    ],
)
def test_a_row_that_an_evaluator_lacks_fails_at_import(module, advice):
    code = f"""if True:
        import inspect
        from sipdist.nodes import operations
        source = inspect.getsource(operations).replace("    # fmt: on", "    NOVEL = 255, Row(1)")
        exec(source, vars(operations))
        import sipdist.{module}"""
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert "ImportError" in done.stderr and advice in done.stderr


def test_a_kernel_that_names_an_unknown_argument_fails_at_import(monkeypatch):
    monkeypatch.setattr(kernels, "KERNELS", [])

    def slope(op: int, a: float) -> float:
        return 0.0

    with pytest.raises(TypeError, match=r"line \d+: slope_of_exp takes `u`, but may take only op, a"):
        dispatch({Op.EXP: lambda u: u})(slope)
