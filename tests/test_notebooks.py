from pathlib import Path

import nbclient
import nbformat
import pytest

from tests.standin import Holdings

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


def test_the_papers_notebook_runs_all_three_stations_after_one_fetch(run, service):
    service.gesla = Holdings("2011-01-01", "2021-12-31 23:00")
    service.iwls = Holdings("2022-01-01", "2022-12-31 23:00")
    service.iwls_claims = [("2022-01-01", "2022-12-31")]
    run("fetch", 65, 365, 665)
    outputs = executed(ROOT / "notebooks/3-the-papers-stations.ipynb")
    for years in (83, 59, 65):
        assert f"12 of the paper's {years} years" in str(outputs)
    tables = [text for output in outputs if "Printed" in (text := str(output.get("data")))]
    assert len(tables) == 3
    assert "1.57" in tables[1]
