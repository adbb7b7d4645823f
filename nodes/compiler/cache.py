"""Finds the compiled kernels in the user's cache, builds them if they are missing, and loads them."""

import ctypes
import functools
import hashlib
import os
import sys
import threading
from collections.abc import Callable
from pathlib import Path

SOURCES = Path(__file__).parent.parent
ANNOUNCEMENT = "Compiling the solver for this machine. This happens once, and takes up to a minute."
CHECK_INDICES = "SIPDIST_CHECK_INDICES"  # set to 1, kernels stop the process at an index out of range
PORTABLE = "SIPDIST_PORTABLE"  # set to 1, kernels round in software even where the processor could
_DIGEST_SIZE = 32
_KEPT_BUILDS = 8


class Library:
    """Machine code, loaded into this process for good."""

    def __init__(self, code: bytes) -> None:
        import llvmlite.binding as llvm

        llvm.initialize_native_target()
        llvm.initialize_native_asmprinter()
        machine = llvm.Target.from_triple(llvm.get_process_triple()).create_target_machine(jit=True)
        self._engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), machine)
        self._engine.add_object_file(llvm.ObjectFileRef.from_data(code))
        self._engine.finalize_object()
        # Never freed: a thread may still be in a kernel when Python exits.
        ctypes.pythonapi.Py_IncRef(ctypes.py_object(self._engine))

    def address(self, name: str) -> int:
        if not (address := self._engine.get_function_address(name)):
            raise LookupError(f"no compiled kernel is named {name}")
        return int(address)


_loaded: list[Library] = []
_loading = threading.Lock()


def load_library(announce: Callable[[str], None] | None = None) -> Library:
    with _loading:
        if not _loaded:
            _loaded.append(Library(_machine_code(announce or (lambda message: None))))
    return _loaded[0]


@functools.cache
def source_hash() -> str:
    """The same wherever the same kernel sources are unpacked."""
    digest = hashlib.sha256()
    for path in sorted(SOURCES.rglob("*.py")):
        digest.update(path.relative_to(SOURCES).as_posix().encode() + b"\0" + path.read_bytes())
    return digest.hexdigest()


def processor() -> tuple[str, str]:
    """Its name and features, as LLVM spells them."""
    import llvmlite.binding as llvm

    try:
        return llvm.get_host_cpu_name(), llvm.get_host_cpu_features().flatten()
    except RuntimeError:  # LLVM cannot list them on every system
        return llvm.get_host_cpu_name(), ""


def cache_file() -> Path:
    import llvmlite

    switches = [os.environ.get(name) == "1" for name in (CHECK_INDICES, PORTABLE)]
    key = repr((source_hash(), processor(), llvmlite.__version__, sys.platform, switches))
    home = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    return Path(home, "sipdist", f"{hashlib.sha256(key.encode()).hexdigest()[:32]}.kernels")


def _machine_code(announce: Callable[[str], None]) -> bytes:
    path = cache_file()
    if code := _read(path):
        return code
    from filelock import FileLock

    announce(ANNOUNCEMENT)
    lock = FileLock(path.with_name("lock"))
    try:
        path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        lock.acquire()
    except OSError as error:
        announce(_cannot_keep(path, error))
        return _build()
    try:
        if not (code := _read(path)):
            code = _build()
            try:
                _write(path, code)
            except OSError as error:
                announce(_cannot_keep(path, error))
        return code
    finally:
        lock.release()


def _cannot_keep(path: Path, error: OSError) -> str:
    return (
        f"The compiled solver cannot be kept in {path.parent} ({error.strerror}), so each run will "
        "compile it. Set XDG_CACHE_HOME to a folder that can be written."
    )


def _read(path: Path) -> bytes:
    """Empty unless the file is whole, and this user's or the administrator's."""
    try:
        if hasattr(os, "getuid") and path.stat().st_uid not in (0, os.getuid()):
            return b""
        stored = path.read_bytes()
    except OSError:
        return b""
    code = stored[_DIGEST_SIZE:]
    return code if hashlib.sha256(code).digest() == stored[:_DIGEST_SIZE] else b""


def _write(path: Path, code: bytes) -> None:
    draft = path.with_suffix(".draft")
    draft.write_bytes(hashlib.sha256(code).digest() + code)
    draft.replace(path)
    builds = sorted(path.parent.glob("*.kernels"), key=lambda build: build.stat().st_mtime)
    for old in builds[:-_KEPT_BUILDS]:
        old.unlink()


def _build() -> bytes:
    """In a process of its own, so that the caller's Numba settings and memory are left alone."""
    import subprocess

    environment = {name: value for name, value in os.environ.items() if not name.startswith("NUMBA_")}
    environment["PYTHONPATH"] = os.pathsep.join(filter(None, sys.path))
    command = [sys.executable, "-P", "-m", f"{__package__}.build"]
    done = subprocess.run(command, env=environment, stdin=subprocess.DEVNULL, capture_output=True)
    if done.returncode:
        raise RuntimeError(
            f"the solver could not be compiled: {done.stderr.decode(errors='replace')[-2000:]}"
        )
    return done.stdout
