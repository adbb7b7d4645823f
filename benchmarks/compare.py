"""Runs models beside each installed peer, checks every answer, and writes tables and a performance profile.

    python benchmarks/compare.py MODEL_OR_FOLDER... [--techniques] [--cluster-effect]

Each point of sipdist's goes through `verify`, and its bounds are held against the peers'. A peer is not
an oracle, so a disagreement is reported and only a rejected point or a self-contradiction fails the run.
"""

from __future__ import annotations

import argparse
import sys
from collections.abc import Mapping, Sequence
from pathlib import Path

from peers import Peer, installed_peers
from runs import Case, Run, are_apart, as_run, counted_seconds, find_cases, mean_ratio, solve, table
from techniques import cluster_effect, switch_each

import sipdist as sd

OURS = "sipdist"
PEER_SLACK = 1e-4  # relative; a floating-point solver accepts points that are nearly feasible
Runs = dict[str, Run]


def run_case(case: Case, peers: Mapping[str, Peer], time_limit: float) -> tuple[Runs, str]:
    """Each solver's run, and what the checks found."""
    model = sd.read(case.source)
    result = solve(case, model, time_limit)
    runs = {OURS: as_run(result)}
    runs |= {name: run for name, peer in peers.items() if (run := peer(case, model, time_limit))}
    verdict = sd.verify(model, result, time_limit=10).verdict if result.x else "no point"
    disputes = [f"{name} disagrees" for name, run in runs.items() if are_apart(run, runs[OURS], PEER_SLACK)]
    return runs, ", ".join([verdict, *disputes])


def summary(results: Sequence[Runs], peers: Sequence[str], time_limit: float) -> str:
    rows: list[list[object]] = []
    for name in (OURS, *peers):
        if shared := [runs for runs in results if name in runs]:
            theirs, ours = [runs[name] for runs in shared], [runs[OURS] for runs in shared]
            proved = (sum(run.is_proved for run in runs) for runs in (theirs, ours))
            rows.append([name, len(shared), *proved, f"{mean_ratio(theirs, ours, time_limit):.1f}"])
    return table(["Solver", "Models", "Proved", "Proved by sipdist", "Time against sipdist"], rows)


def draw_profile(results: Sequence[Runs], time_limit: float, path: Path) -> None:
    """Dolan and Moré's: the share of its models that each solver proves within a factor of the fastest."""
    from matplotlib.figure import Figure

    figure = Figure(figsize=(6, 3.5), layout="constrained")
    axes, ratios = figure.subplots(), {name: list[float]() for runs in results for name in runs}
    for runs in results:
        best = min(counted_seconds(run, time_limit) for run in runs.values())
        for name in (name for name, run in runs.items() if run.is_proved):
            ratios[name].append(counted_seconds(runs[name], time_limit) / best)
    widest = 2 * max([1.0, *(ratio for found in ratios.values() for ratio in found)])
    for name, found in ratios.items():
        shares = [count / sum(name in runs for runs in results) for count in range(len(found) + 1)]
        axes.step([1.0, *sorted(found), widest], [*shares, shares[-1]], where="post", label=name)
    axes.set(
        xscale="log",
        xlabel="time against the fastest solver",
        ylabel="share of models proved",
        ylim=(0, 1.02),
    )
    axes.legend(loc="lower right")
    figure.savefig(path, dpi=100)


def compare(
    cases: Sequence[Case], peers: Mapping[str, Peer], time_limit: float, folder: Path
) -> tuple[str, list[str]]:
    results, rows, faults = [], [], []
    for case in cases:
        try:
            runs, checks = run_case(case, peers, time_limit)
        except sd.InputError as error:
            print(f"{case.name} is left out: {str(error).splitlines()[0]}", file=sys.stderr)
            continue
        times = {name: f"{run.seconds:.4f}" if run.is_proved else "open" for name, run in runs.items()}
        rows.append([case.name, runs[OURS].nodes, *(times.get(name, "") for name in (OURS, *peers)), checks])
        results.append(runs)
        faults += [case.name] * checks.startswith("rejected")
        print(*rows[-1], sep="  ", file=sys.stderr)
    draw_profile(results, time_limit, folder / "profile.png")
    details = table(["Model", "Nodes", *(f"{name}, s" for name in (OURS, *peers)), "Checks"], rows)
    return f"{details}\n{summary(results, list(peers), time_limit)}", faults


def main(words: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("models", nargs="*", help="files, folders or built-in problems")
    parser.add_argument("--time-limit", type=float, default=20.0, help="seconds for each run")
    parser.add_argument("--ibex-sip", help="an ibexopt-sip binary, if it is not on the path")
    parser.add_argument("--ibexopt", help="an ibexopt binary, if it is not on the path")
    parser.add_argument("--no-peers", action="store_true")
    parser.add_argument("--techniques", action="store_true", help="also switch each technique in turn")
    parser.add_argument(
        "--cluster-effect", action="store_true", help="also run the cluster-effect experiment"
    )
    parser.add_argument("--output", type=Path, default=Path("build/benchmark"), help="a folder")
    options = parser.parse_args(words)
    options.output.mkdir(parents=True, exist_ok=True)
    cases, parts = list(find_cases(options.models)), []
    peers = {} if options.no_peers else installed_peers(options.ibex_sip, options.ibexopt)
    if cases:
        parts.append(compare(cases, peers, options.time_limit, options.output))
    if cases and options.techniques:
        parts.append(switch_each(cases, options.time_limit))
    if options.cluster_effect:
        parts.append(cluster_effect(options.time_limit))
    report, faults = "\n".join(text for text, _ in parts), [fault for _, found in parts for fault in found]
    (options.output / "tables.md").write_text(report, "utf-8")
    print(report, *(f"WRONG: {fault}" for fault in faults), sep="\n")
    return int(bool(faults))


if __name__ == "__main__":
    sys.exit(main())
