"""The cache of compiled kernels."""

import os

import pytest

from sipdist.nodes.compiler import cache, load_kernels


@pytest.fixture
def builds(tmp_path, monkeypatch):
    """A fresh cache folder, and a list that grows with each compilation."""
    load_kernels()
    made = []
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    monkeypatch.setattr(cache, "_build", lambda: made.append(b"code") or b"code")
    return made


def test_the_first_run_says_so_and_the_second_compiles_nothing(builds, tmp_path):
    messages = []
    assert [cache._machine_code(messages.append) for _ in range(2)] == [b"code", b"code"]
    assert (len(builds), messages) == (1, [cache.ANNOUNCEMENT])
    assert os.stat(tmp_path / "sipdist").st_mode & 0o077 == 0


def test_a_damaged_file_is_compiled_again(builds):
    cache._machine_code(print)
    cache.cache_file().write_bytes(cache.cache_file().read_bytes()[:-1] + b"!")
    assert cache._machine_code(print) == b"code" and len(builds) == 2


def test_other_sources_get_another_file(builds, monkeypatch):
    before = cache.cache_file()
    monkeypatch.setattr(cache, "source_hash", lambda: "edited")
    assert cache.cache_file() != before


def test_a_folder_that_cannot_be_written_only_warns(builds, tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "file"))
    messages = []
    assert cache._machine_code(messages.append) == b"code" and "XDG_CACHE_HOME" in messages[-1]
