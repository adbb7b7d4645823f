"""Files as people save them, mistakes, and limits."""

import codecs
import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import sipdist as sd
from sipdist.formats.serialization import model_fingerprint
from sipdist.modelling.terms import topological

from support.reading import parse

CLEAN = """// Café, 20 €
//!--universal="y"
Constants
  c[2] = (1.5; -2e-3);
Variables
  x[2] in [-oo, 4];
  y in [0, pi];
function fit(t)
  return t^2 - 1;
end
Minimize
  c'*x;
Constraints
  for i = 1:2;
    fit(x(i)*y) <= 3; /* note */
  end
  x(1) >= -1;
end
"""
PASTED = {
    "-1": "\u22121",
    "e-3": "e\u20133",
    "<=": "\u2264",
    ">=": "\u2265",
    '"y"': "\u201cy\u201d",
    "'*": "\u2019\u00b7",
    "*y": "\u00d7\U0001d466",
    " in [-oo": "\u2208[-\u221e",
    "pi": "\u03c0",
    "^2": "\u00b2",
    "fit": "\ufb01t",
    "  ": "\u00a0\u200b\t",
}
SAVED = {
    **{name: CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")},
    **{name: CLEAN.encode(name, "replace") for name in ("cp1252", "cp850", "mac-roman", "shift-jis")},
    "utf-16-be with a mark": codecs.BOM_UTF16_BE + CLEAN.encode("utf-16-be"),
    **{repr(end): CLEAN.replace("\n", end) for end in ("\r\n", "\r", "\u2028")},
    "end mark": CLEAN + "\x1a",
    "case": re.sub(r"\b(in|for|end|return|function|pi|oo|[A-Z]\w+)\b", lambda m: m[0].swapcase(), CLEAN),
    **{f"pasted {plain}": CLEAN.replace(plain, pasted) for plain, pasted in PASTED.items()},
}


@pytest.mark.parametrize("way", SAVED)
def test_a_file_reads_the_same_however_it_was_saved(way):
    model, clean = parse(SAVED[way]), parse(CLEAN)
    assert SAVED[way] != CLEAN
    assert model_fingerprint(model) == model_fingerprint(clean)
    assert [c.label for c in model.constraints] == [c.label for c in clean.constraints]


def test_an_error_shows_its_line_with_a_caret_and_the_nearest_name():
    with pytest.raises(sd.InputError) as caught:
        parse("Variables\r\n  speed;\r\nMinimize\r\n\t1 + sped^2;")
    assert str(caught.value).splitlines() == [
        "m.mbx, line 4, column 6: unknown name sped; did you mean speed?",
        "     1 + sped^2;",
        "         ^",
    ]


def test_the_caret_stays_in_place_on_a_long_line():
    with pytest.raises(sd.InputError) as caught:
        parse("Variables x; Minimize " + "x + " * 500 + "$\x1b" + " + x" * 500)
    _, line, caret = str(caught.value).splitlines()
    assert line[len(caret) - 1 :].startswith("$?") and len(line) < 120


@pytest.mark.parametrize(
    "text",
    [
        "Constants c = 0,5;",
        "Variables x in [0, 1,5];",
        "Variables x in [0,5; 1,5];",
        "Variables x in 0,5;",
        "Variables x; Minimize 1,5*x;",
        "Variables x; Minimize (1,5*x);",
        "Variables x; Minimize (1,5*x)^2;",
        "Variables x; Minimize 2 + (x - 0,5);",
        "Variables x; Minimize exp(0,5*x);",
        "Variables x; Minimize max(x, 0,5);",
        "Variables x; Constraints 2*(x - 0,5) <= 0; end",
        "Variables x; Constraints x <= 0,5; end",
    ],
)
def test_a_decimal_comma_is_named(text):
    with pytest.raises(sd.InputError, match="not with a comma"):
        parse(text)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "needs a variable"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "not a text file"),
        ("Variables x;\n// a note\0\nMinimize x;", "line 2 holds a NUL"),
        ("\x1b[32mVariables\x1b[0m x;", "colour codes"),
        ("Varaibles x;", "did you mean variables"),
        ("Variables x;\nMinimise x;", "did you mean minimize"),
        ("Variables x; Minimize x;\nsubject to x <= 1;", "or Constraints, not `subject`"),
        ("Variables x\n y;", "`;` missing at the end of line 1"),
        ("Variables x; Minimize 2x;", "operator such as \\* missing"),
        ("Variables x; Minimize 2(x + 1);", "operator such as \\* is missing"),
        ("Variables x; Minimize x(x + 1);", "operator such as \\* missing"),
        ("Variables x; Minimize x**2;", r"written x\^2"),
        ("Variables x; Minimize \u221ax;", "U\\+221A SQUARE ROOT"),
        ("Variables x; Minimize (x\n+ 1;", "ends here"),
        ("Variables x; Minimize sin(x\n+ 1;", "for the `\\(` of line 1"),
        ("Variables x; Minimize sin;", "needs its arguments"),
        ("Variables x; Minimize x; Maximize x;", "only one objective"),
        ("Variables x; /* note", "never closed"),
        ("Variables x; Constraints x <= 1;", "where `end` should follow"),
        ("Variables x; Constraints 0 <= x <= 1; end", "one comparison"),
        ("Variables x; Constraints x <= oo; end", "end of a range"),
        ("Variables x;\nConstraints\ninteger(x); end", "line 3.*integer variables are not supported"),
        ("Variables integer x;", "integer variables"),
        ("Variables x in {0, 1};", "integer variables"),
        ("Variables x; Minimize floor(x);", "floor is supported on constants only"),
        ("Variables x; Minimize diff(x, x);", "diff is not supported"),
        ("Variables x[2][2][2];", "more than two dimensions"),
        ("Variables x; Parameters y in [0, 1];", "--universal"),
        ("Variables x; x;", "declared twice"),
        ("Variables x in [1, 0];", "range of x is empty"),
        ("Variables x in 2*[0, 1];", r"write it as \[low, high\]"),
        ("Variables x in [0, 1e999];", "too large"),
        ("Variables x in [0, 1e99999999999999999999];", "range of doubles"),
        ("Variables x in [0, 0/0];", "division by zero"),
        ('//!--universal="(y"\nVariables x;', "never closed"),
        ('//!--universal="*y"\nVariables x;', "nothing to repeat"),
        ("Constants v[2] = (1, 2);", r"a column is written \(1; 2\)"),
        ("Variables x[2]; Minimize x;", "not a column of 2"),
        ("Variables x[2]; Minimize x*x;", r"x'\*y"),
        ("Variables x[2]; Minimize x(0);", "index 0 is outside the range 1 to 2"),
        ("Variables x[2]; Minimize x[2];", "index 2 is outside the range 0 to 1"),
        ("Variables x[2]; Minimize x(1.5);", "whole number"),
        ("Variables x[2]; Constraints x <= x'; end", "cannot compare"),
        ("Variables x; function f(a[2]) return a(1); end Minimize f(x);", "a must be a column of 2"),
        ("Variables x; function f(a) return f(a); end Minimize f(x);", "f is used before"),
    ],
)
def test_a_mistake_is_named(text, cause):
    with pytest.raises(sd.InputError, match=cause):
        parse(text)


def test_a_universal_flag_that_matches_nothing_is_refused():
    with pytest.raises(sd.InputError, match="did you mean alpha"):
        parse("Variables x; alpha in [0, 1];", universal="alfa")


DOUBLING = "function f0(a) return a; end " + " ".join(
    f"function f{k + 1}(a) return f{k}(a) + f{k}(-a); end" for k in range(60)
)
CHAIN = "function f0(a) return a; end " + " ".join(
    f"function f{k + 1}(a) return f{k}(a); end" for k in range(200)
)
TOO_LARGE = {
    "brackets": "Minimize " + "(" * 100_001,
    "name": "y" * 1001,
    "dimension": "y[2000][2000];",
    "loop": "Constraints for i = 1:1e12; end end",
    "loops": "Constraints for i = 1:1e4; for j = 1:1e4; x <= i; end end end",
    "deep loops": "Constraints " + "for i = 1:1; " * 101,
    "sums": "Minimize sum(i = 1:1e4, sum(j = 1:1e4, x))",
    "a sum just too long": "Minimize sum(i = 1:2e6, x*i*i)",
    "deep sums": "Minimize " + "sum(i = 1:1, " * 101 + "x" + ")" * 101,
    "calls": DOUBLING + " Minimize f60(x)",
    "deep calls": CHAIN + " Minimize f200(x)",
    "product": "Constants A[300][300] = 1; B = A*A;",
    "stacking": "Constants a[999999] = 1; b = (a; a);",
}


@pytest.mark.parametrize("what", TOO_LARGE)
def test_a_model_past_a_limit_is_refused(what):
    with pytest.raises(sd.InputError, match="limit"):
        parse("Variables x; " + TOO_LARGE[what])


@pytest.mark.parametrize(
    "formula",
    ["x" + " + x" * 20_000, "(" * 20_000 + "x" + " + x)" * 20_000, "sum(i = 0:20000, x)", "-" * 20_000 + "x"],
    ids=["flat", "nested", "sum", "signs"],
)
def test_a_long_formula_needs_no_recursion(formula):
    assert len(topological([parse(f"Variables x; Minimize {formula};").objective])) == 20_001


def read_or_refuse(data):
    try:
        assert "variable" in repr(parse(data))
    except sd.InputError as error:
        assert all(line.isprintable() for line in str(error).split("\n"))


WORDS = """x c y i fit sum sum(i=1:2, max chi sqrt floor inf mid cross trace oo -oo pi 0 1 2 .5 1e308
    1e-400 #7ff8 + - * / ^ ' : , ; ( ) [ ] < > = <= in for end return function Variables Constraints /* //"""
LEAVES = "x s A sin f oo -oo pi 0 1 2 0.5 1e308 1e-320 [0,1] [0,oo] (1:2)"
SHAPES = """{}+{} {}-{} {}*{} {}/{} {}^{} -{} ({})' ({},{}) ({};{}) [{},{}] <{},{}> ({})({}) ({})[{}] A({},:)
    f({}) exp({}) ln({}) floor({}) mid({}) max({},{}) sum({}) sum(i=1:{},{}) cross({},{})
    chi({},{},1) chi(s,{},{}) chi(0,{},{}) sup({})"""
EDITS = st.lists(
    st.tuples(st.integers(0, 200), st.integers(0, 2), st.sampled_from(["", *WORDS.split()])), max_size=3
)
FORMULAS = st.recursive(
    st.sampled_from(LEAVES.split()),
    lambda inner: st.builds(str.format, st.sampled_from(SHAPES.split()), inner, inner),
    max_leaves=6,
)
PLACES = [
    "Minimize {}",
    "Constraints {} in {} end",
    "Constraints {} = {} end",
    "z[{}] in {}",
    "Constants k = {}",
]


@settings(max_examples=400)
@given(EDITS)
def test_fuzz_edited_files(edits):
    words = re.findall(r"//.*\n|[\w.]+|[<>]=|/\*.*\*/|\S", CLEAN)
    for place, length, word in edits:
        words[place % len(words) : place % len(words) + length] = [word]
    read_or_refuse(" ".join(words))


@settings(max_examples=400)
@given(st.sampled_from(PLACES), FORMULAS, FORMULAS)
def test_fuzz_values_of_the_wrong_kind(place, first, second):
    head = "Constants A[3][3] = 2; function f(a) return a; end Variables x[3]; s; "
    read_or_refuse(head + place.format(first, second))


@given(
    st.binary() | st.text().map(lambda text: f"//!--universal={text}\nVariables x; Minimize {text}".encode())
)
def test_fuzz_any_bytes(data):
    read_or_refuse(data)
