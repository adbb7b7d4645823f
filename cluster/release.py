"""What must be the same on every node: the code that searches, and the code that passes boxes around."""

from __future__ import annotations

import hashlib
from functools import cache
from pathlib import Path

from .. import scheduler
from ..nodes.compiler import source_hash


@cache
def release() -> str:
    digest = hashlib.sha256(source_hash().encode())
    for folder in (Path(__file__).parent, Path(scheduler.__file__).parent):
        for path in sorted(folder.glob("*.py")):
            digest.update(path.read_text(encoding="utf-8").encode())
    return digest.hexdigest()[:12]
