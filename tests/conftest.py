import os
import subprocess
import sys
from pathlib import Path

import pytest

for variable in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS"):
    os.environ.setdefault(variable, "1")

pytest_plugins = ["dask_cluster", "virtual_microphone"]


def pytest_addoption(parser):
    parser.addoption(
        "--no-skips", action="store_true", help="fail any test that would be skipped, as CI does"
    )


def _fail_if_skipped(report, config):
    if report.skipped and config.getoption("--no-skips") and not hasattr(report, "wasxfail"):
        report.outcome = "failed"
        report.longrepr = f"--no-skips forbids this. {report.longrepr[-1]}"
    return report


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item):
    return _fail_if_skipped((yield), item.config)


@pytest.hookimpl(wrapper=True)
def pytest_make_collect_report(collector):
    return _fail_if_skipped((yield), collector.config)


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        if "real_data" in item.fixturenames:
            item.add_marker(pytest.mark.real_data)


@pytest.fixture(scope="session")
def real_data():
    """The folder of public recordings."""
    folder = os.environ.get("SCREENER_DATA")
    if not folder or not Path(folder).is_dir():
        pytest.skip("SCREENER_DATA does not name the folder of public recordings")
    return Path(folder).resolve()


@pytest.fixture(scope="session")
def screener_command():
    """The installed command, as the start of an argument list."""
    return [str(Path(sys.executable).with_name("screener"))]


@pytest.fixture(scope="session")
def run_screener(screener_command):
    """Run the installed command. `env` adds to the environment; the rest goes to subprocess.run."""

    def run(*arguments, env=None, **options):
        defaults = {"capture_output": True, "encoding": "utf-8", "errors": "replace", "timeout": 180}
        if "input" not in options:
            defaults["stdin"] = subprocess.DEVNULL
        environment = os.environ | {name: str(value) for name, value in (env or {}).items()}
        if "preexec_fn" in options:  # under a limit on file size, Python would cache truncated bytecode
            environment["PYTHONDONTWRITEBYTECODE"] = "1"
        finished = subprocess.run(
            [*screener_command, *map(str, arguments)], env=environment, **defaults | options
        )
        assert "Traceback" not in str(finished.stderr), finished.stderr
        return finished

    return run
