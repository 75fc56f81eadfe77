import json
import os
import socket
from pathlib import Path

import matplotlib
import pytest
from click.testing import CliRunner
from hypothesis import HealthCheck, settings

import surge
from surge.cli import main
from surge.core.choices import SourceName
from surge.study.synthetic import synthetic_record
from tests.standin import StandIn, hurry

SHARED = Path(__file__).resolve().parents[2] / "shared"

matplotlib.use("agg")
settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    max_examples=30,
    database=None,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    report = yield
    if report.skipped and os.environ.get("SURGE_NO_SKIPS"):
        report.outcome = "failed"
    return report


@pytest.fixture(autouse=True)
def isolated(request, monkeypatch, tmp_path):
    """Each test has a folder of its own, and services that are a closed port on loopback."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("SURGE_USER", raising=False)
    # A notebook that inherits a backend shows no figures.
    monkeypatch.delenv("MPLBACKEND", raising=False)
    if request.node.get_closest_marker("live"):
        yield
        return
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        for source in [*SourceName, "hurdat"]:
            url = f"http://127.0.0.1:{closed.getsockname()[1]}"
            monkeypatch.setenv(f"SURGE_{source.upper()}_URL", url)
        hurry(monkeypatch.setattr)
        monkeypatch.setenv("NO_PROXY", "127.0.0.1")
        yield


@pytest.fixture
def service(monkeypatch):
    with StandIn() as standin:
        for name, url in standin.environment.items():
            monkeypatch.setenv(name, url)
        yield standin
    assert standin.violations == []


@pytest.fixture
def run():
    """Run `surge` in this process. A traceback, or an unexpected exit status, fails the test."""

    def invoke(*arguments, status=0):
        result = CliRunner().invoke(main, list(map(str, arguments)), catch_exceptions=False)
        assert result.exit_code == status, result.output
        return result

    return invoke


@pytest.fixture
def run_json(run):
    def refuse(constant):
        raise AssertionError(f"{constant} is not strict JSON")

    return lambda *arguments: json.loads(run(*arguments, "--json").stdout, parse_constant=refuse)


@pytest.fixture(scope="session")
def shared():
    if not (SHARED / "records").is_dir():
        pytest.skip("the real gauge records are not ours to distribute, and ../shared is absent")
    return SHARED


@pytest.fixture(scope="session")
def real(shared):
    from tests.records import real_record

    return lambda name: real_record(shared, name)


@pytest.fixture(scope="session")
def twelve_years():
    return synthetic_record(years=12, seed=3, outages=False)


@pytest.fixture(scope="session")
def demo_analysis():
    return surge.analyse(surge.demo_record())
