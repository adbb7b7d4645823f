"""What it costs one Ray actor to send boxes to another and get as many back. The simulation needs this.

python benchmarks/messages.py
"""

from __future__ import annotations

import os
import time
from typing import Any

from coordinator import random_boxes
from processes import ray_head

ROUNDS = 300


class Echo:
    def echo(self, boxes: Any) -> Any:
        return boxes


class Sender:
    async def measure(self, echo: Any, boxes: Any) -> tuple[float, float]:
        """This process's CPU seconds and the wall seconds, for each round trip."""
        boxes = await echo.echo.remote(boxes)
        cpu, wall = time.process_time(), time.perf_counter()
        for _ in range(ROUNDS):
            await echo.echo.remote(boxes)
        return (time.process_time() - cpu) / ROUNDS, (time.perf_counter() - wall) / ROUNDS


def main() -> None:
    with ray_head(cpus=2) as head:
        os.environ.update(head.environment)
        import ray

        ray.init(address=head.address, log_to_driver=False)
        actors: list[Any] = [ray.remote(kind).remote() for kind in (Sender, Echo)]
        few, many = random_boxes(10, 40), random_boxes(2000, 40)
        (cpu, wall), (more_cpu, _) = (ray.get(actors[0].measure.remote(actors[1], b)) for b in (few, many))
        ray.shutdown()
    per_byte = (more_cpu - cpu) / (2 * many.nbytes)
    print(f"a round trip: {1e3 * wall:.2f} ms")
    print(f"the sender's CPU: {1e3 * cpu:.2f} ms, and {1e9 * per_byte:.2f} ns for each byte")


if __name__ == "__main__":
    main()
