"""Writing where other programs hold files open, as on Windows."""

import itertools
import sys
import time
from pathlib import Path

import pytest

import surge
from surge.support import parallel
from surge.support.atomic import replace_files


def refuse_replacing(monkeypatch, times):
    replace, tries = Path.replace, itertools.count(1)

    def held_open(source, target):
        if next(tries) <= times:
            raise PermissionError(13, "Access is denied")
        return replace(source, target)

    monkeypatch.setattr(Path, "replace", held_open)
    monkeypatch.setattr(time, "sleep", lambda seconds: None)


def test_a_file_that_is_open_for_a_moment_is_replaced(monkeypatch):
    refuse_replacing(monkeypatch, times=3)
    replace_files({Path("years.csv"): b"new"})
    assert Path("years.csv").read_bytes() == b"new"


def test_a_file_that_stays_open_is_named_and_left_whole(monkeypatch, tmp_path):
    Path("years.csv").write_bytes(b"old")
    refuse_replacing(monkeypatch, times=100)
    with pytest.raises(surge.SurgeError, match=r"years\.csv .* another program has it open"):
        replace_files({Path("years.csv"): b"new"})
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [b"old"]


@pytest.mark.parametrize(("platform", "size"), [("win32", 61), ("linux", 128)])
def test_a_pool_is_no_larger_than_the_system_allows(monkeypatch, platform, size):
    sizes = []

    class Pool:
        def __init__(self, count, context):
            sizes.append(count)

        def shutdown(self, cancel_futures):
            pass

    monkeypatch.setattr(parallel, "ProcessPoolExecutor", Pool)
    with monkeypatch.context() as system:
        system.setattr(sys, "platform", platform)
        with parallel.workers(128, 1000):
            pass
    assert sizes == [size]
