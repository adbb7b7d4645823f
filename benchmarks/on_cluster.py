"""Run a command beside a two-CPU Ray head that is already running. ADDRESS in it stands for the head's.

python benchmarks/on_cluster.py sipdist solve telescope --address ADDRESS
"""

import subprocess
import sys

from processes import ray_head

if __name__ == "__main__":
    if len(sys.argv) < 2 or sys.argv[1].startswith("-"):
        sys.exit(__doc__)
    with ray_head(cpus=2) as head:
        command = [head.address if word == "ADDRESS" else word for word in sys.argv[1:]]
        sys.exit(subprocess.run(command, env=head.environment).returncode)
