"""What each technique of the search is worth, and what cures the cluster effect."""

from __future__ import annotations

import statistics
from collections.abc import Iterator, Sequence

from runs import Case, Run, are_apart, as_run, mean_ratio, solve, table

import sipdist as sd
from sipdist.nodes.options import DEFAULT_TECHNIQUES, Technique

T = Technique
ROWS = {T.ENVELOPE_ROWS, T.AFFINE_ROWS, T.TAYLOR_ROWS}
POINT_SEARCHES = {T.MIDPOINT, T.CORNER_RESTRICTION, T.DIRECTIONAL_SEARCH, T.LOCAL_SOLVER}
ANTI_CLUSTER = {T.RELAXATION, T.FIRST_ORDER, T.SECOND_ORDER, T.ACID}


def _words(*techniques: Technique) -> str:
    return " and ".join(technique.name.lower().replace("_", " ") for technique in techniques)


def _variants() -> Iterator[tuple[str, frozenset[Technique]]]:
    for technique in Technique:
        change = "without" if technique in DEFAULT_TECHNIQUES else "with"
        yield f"{change} {_words(technique)}", DEFAULT_TECHNIQUES ^ {technique}
    for rows in ([T.AFFINE_ROWS], [T.TAYLOR_ROWS], [T.AFFINE_ROWS, T.TAYLOR_ROWS]):
        yield f"only {_words(*rows)}", DEFAULT_TECHNIQUES - ROWS | set(rows)
    for search in sorted(POINT_SEARCHES):
        yield f"points only by {_words(search)}", DEFAULT_TECHNIQUES - POINT_SEARCHES | {search}


def switch_each(cases: Sequence[Case], time_limit: float) -> tuple[str, list[str]]:
    """The table, and the runs whose bounds contradict those of the default search."""
    models = [sd.read(case.source) for case in cases]

    def run_all(techniques: frozenset[Technique]) -> list[Run]:
        pairs = zip(cases, models, strict=True)
        return [as_run(solve(*pair, time_limit, techniques, "branch-and-bound")) for pair in pairs]

    run_all(DEFAULT_TECHNIQUES)  # warms the caches
    usual, rows, faults = run_all(DEFAULT_TECHNIQUES), [], []
    for name, techniques in [("the default again", DEFAULT_TECHNIQUES), *_variants()]:
        runs = run_all(techniques)
        faults += [f"{c.name} {name}" for c, a, b in zip(cases, runs, usual, strict=True) if are_apart(a, b)]
        nodes = statistics.geometric_mean(
            max(a.nodes, 1) / max(b.nodes, 1) for a, b in zip(runs, usual, strict=True)
        )
        proved = sum(run.is_proved for run in runs)
        rows.append([name, proved, f"{mean_ratio(runs, usual, time_limit):.2f}", f"{nodes:.2f}"])
    return table(["Search", f"Proved, of {len(cases)}", "Time", "Nodes"], rows), faults


def cluster_effect(time_limit: float) -> tuple[str, list[str]]:
    """Nodes by size and tolerance. The optimum of the problem of size n is -n."""
    plain = DEFAULT_TECHNIQUES - ANTI_CLUSTER
    searches = {
        "Neither": plain,
        "First-order test": plain | {T.FIRST_ORDER},
        "Relaxation": plain | {T.RELAXATION},
        "Both": plain | {T.FIRST_ORDER, T.RELAXATION},
        "Default": DEFAULT_TECHNIQUES,
    }
    rows, faults = [], []
    for size in (2, 3, 4, 5):
        model = sd.read(f"cluster-effect:n={size}")
        for tolerance in (1e-2, 1e-5, 1e-8):
            case = Case(model.name, "", tolerance, 0.0)
            runs = [
                as_run(solve(case, model, time_limit, chosen, "branch-and-bound"))
                for chosen in searches.values()
            ]
            faults += [
                f"n={size} {name}"
                for name, r in zip(searches, runs, strict=True)
                if not r.lower <= -size <= r.upper
            ]
            rows.append(
                [size, f"{tolerance:.0e}", *(f"{r.nodes:,}" if r.is_proved else "open" for r in runs)]
            )
    return table(["n", "Tolerance", *searches], rows), faults
