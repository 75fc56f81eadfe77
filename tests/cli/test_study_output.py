from pathlib import Path

import pandas as pd

from surge.cli import study_output


def deliver(shape):
    study_output.deliver(pd.DataFrame({"shape": [shape]}), "shapes", None, Path("out"), False)
    return {path.name: path.read_text().split() for path in Path("out").glob("*.csv")}


def test_a_study_replaces_its_own_table_and_never_the_users():
    deliver(1)
    assert deliver(2) == {"shapes.csv": ["shape", "2"]}
    Path("out/shapes.csv").write_text("shape\nmine")
    assert deliver(3) == {"shapes.csv": ["shape", "mine"], "shapes-2.csv": ["shape", "3"]}


def test_the_shipped_table_is_rebuilt_in_place_with_nothing_beside_it(monkeypatch):
    Path("out").mkdir()
    Path("out/shapes.csv").write_text("shape\n1")
    monkeypatch.setattr(study_output, "SHIPPED_TABLE", Path("out/shapes.csv").absolute())
    assert deliver(2) == {"shapes.csv": ["shape", "2"]}
    assert [path.name for path in Path("out").iterdir()] == ["shapes.csv"]
