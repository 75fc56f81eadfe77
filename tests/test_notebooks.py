from pathlib import Path

import nbclient
import nbformat
import pytest

ROOT = Path(__file__).parents[1]


def executed(path):
    notebook = nbformat.read(path, as_version=4)
    assert not any(cell.get("outputs") or cell.get("execution_count") for cell in notebook.cells)
    Path("notebooks").mkdir()
    nbclient.execute(notebook, cwd="notebooks", timeout=300)
    return [output for cell in notebook.cells for output in cell.get("outputs", [])]


@pytest.mark.parametrize("name", ["1-one-station", "2-missing-data"])
def test_notebooks_run_offline(name):
    assert (
        sum(
            "image/png" in output.get("data", {})
            for output in executed(ROOT / f"notebooks/{name}.ipynb")
        )
        >= 3
    )


def test_the_papers_notebook_compares_nothing_without_data():
    outputs = executed(ROOT / "notebooks/3-the-papers-stations.ipynb")
    assert "surge fetch 65 365 665" in str(outputs)
    assert not any("data" in output for output in outputs)


def test_the_papers_notebook_compares_a_stored_station(run, twelve_years):
    twelve_years.levels.rename("level_m").to_csv("synthetic.csv")
    run("import", "synthetic.csv", "--station", 365)
    text = str(executed(ROOT / "notebooks/3-the-papers-stations.ipynb"))
    assert "1.57" in text
    assert "11 of the paper's 59 years" in text
