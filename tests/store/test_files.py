"""Writing among the user's files, and where other programs hold them open, as on Windows."""

import itertools
import sys
import time
from pathlib import Path

import pytest

import surge
from surge.support import parallel
from surge.support.atomic import replace_files
from surge.support.output import save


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


def test_a_table_and_its_plot_replace_only_their_own_kind():
    out = Path("out")
    assert save(out, "study", {".csv": b"1", ".svg": b"a"}) == out / "study.csv"
    assert save(out, "other", {".csv": b"1"}) == out / "other.csv"
    assert save(out, "study", {".csv": b"2", ".svg": b"b"}) == out / "study.csv"
    (out / "study.svg").write_bytes(b"mine")
    for _ in range(2):
        assert save(out, "study", {".csv": b"3", ".svg": b"c"}) == out / "study-2.csv"
    assert {path.name: path.read_bytes() for path in out.glob("study*")} == {
        "study.csv": b"2",
        "study.svg": b"mine",
        "study-2.csv": b"3",
        "study-2.svg": b"c",
    }
