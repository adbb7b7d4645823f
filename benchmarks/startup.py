"""A small solve as a whole process, beside a script that only loads and calls one cached Numba function.

python benchmarks/startup.py [MODEL]
"""

from __future__ import annotations

import statistics
import subprocess
import sys
import tempfile
from pathlib import Path
from time import perf_counter

from processes import SIPDIST

BASELINE = "import numba\n\n@numba.njit(cache=True)\ndef double(x):\n    return 2 * x\n\ndouble(1.0)\n"
ROUNDS = 9


def seconds(command: list[str]) -> float:
    began = perf_counter()
    subprocess.run(command, check=True, capture_output=True)
    return perf_counter() - began


def main() -> int:
    with tempfile.TemporaryDirectory() as folder:
        script = Path(folder, "baseline.py")
        script.write_text(BASELINE)
        commands = [[*SIPDIST, "solve", *(sys.argv[1:] or ["half-planes"])], [sys.executable, str(script)]]
        rounds = [[seconds(command) for command in commands] for _ in range(ROUNDS + 1)]
    ours, baseline = map(statistics.median, zip(*rounds[1:], strict=True))  # the first fills the caches
    print(f"sipdist solve: {ours:.3f} s; the baseline: {baseline:.3f} s; {ours / baseline:.2f} times")
    return int(ours > 1.5 * baseline)


if __name__ == "__main__":
    sys.exit(main())
