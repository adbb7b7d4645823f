"""What a second worker gains, and what checkpoints cost. The exit status is 1 if the aim is missed.

    python benchmarks/scaling.py rate MODEL [--seconds 60]         a model too hard to finish
    python benchmarks/scaling.py checkpoints MODEL [--seconds 60]  the same
    python benchmarks/scaling.py nodes MODEL                       a model that finishes

Further flags go to `sipdist solve`.
"""

from __future__ import annotations

import argparse
import sys
import tempfile
from pathlib import Path
from typing import Any

from processes import ray_head, result_of


def for_a_time(model: list[str], seconds: float, workers: int = 1) -> dict[str, Any]:
    result = result_of("solve", *model, "-t", seconds, "--workers", workers)
    if result["stop_reason"] != "time_limit":
        sys.exit(f"the run ended after {result['solve_seconds']:.1f} s: this measure needs a harder model")
    return result


def rate(model: list[str], seconds: float) -> bool:
    """Ray's start is included."""
    one, two = (for_a_time(model, seconds, count) for count in (1, 2))
    alone, together = (result["nodes"] / result["solve_seconds"] for result in (one, two))
    print(f"1 worker: {alone:,.0f} nodes/s; {two['workers']}: {together:,.0f}; {together / alone:.2f} times")
    return bool(two["workers"] == 2 and together >= 1.6 * alone)


def nodes(model: list[str], seconds: float) -> bool:
    """On a running cluster, so that the workers do all the searching however short it is."""
    one = result_of("solve", *model, "-t", seconds)
    with ray_head(cpus=2) as head:
        two = result_of("solve", *model, "-t", seconds, "--address", head.address, env=head.environment)
    counts = [f"{r['workers']}: {r['nodes']:,} nodes, {r['status']}" for r in (one, two)]
    print(f"workers {'; '.join(counts)}; {two['nodes'] / one['nodes'] - 1:+.1%}")
    is_proved = one["status"] == two["status"] == "optimal"
    return bool(is_proved and two["workers"] == 2 and two["nodes"] <= 1.1 * one["nodes"])


def checkpoints(model: list[str], seconds: float) -> bool:
    """The same nodes without checkpoints and with one every 10 s, the last one included."""
    plain = for_a_time(model, seconds)
    with tempfile.TemporaryDirectory() as folder:
        saving = ["--checkpoint", folder, "--checkpoint-every", 10]
        saved = result_of("solve", *model, "--node-limit", plain["nodes"], *saving)
        last = max(Path(folder).glob("*.manifest.json")).name.partition(".")[0]
        size = sum(path.stat().st_size for path in Path(folder).glob(f"{last}.*")) / 1e6
    cost = saved["solve_seconds"] / plain["solve_seconds"] - 1
    times = f"{plain['solve_seconds']:.1f} s without, {saved['solve_seconds']:.1f} s with {int(last)}"
    print(f"{plain['nodes']:,} nodes: {times} checkpoints, the last of {size:,.0f} MB; {cost:+.1%}")
    return bool(cost < 0.03)


def main() -> int:
    measures = {measure.__name__: measure for measure in (rate, nodes, checkpoints)}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("measure", choices=measures)
    parser.add_argument("model")
    parser.add_argument("--seconds", type=float, default=60.0)
    options, flags = parser.parse_known_args()
    return 0 if measures[options.measure]([options.model, *flags], options.seconds) else 1


if __name__ == "__main__":
    sys.exit(main())
