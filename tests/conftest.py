"""What all tests share: the command line, and a seeded, quick hypothesis."""

import contextlib
import io
import json
import os
from dataclasses import dataclass
from pathlib import Path

# One thread a worker: the arrays are small, and the workers already fill the cores.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
# A bug must fail a test, not pass for an error message.
os.environ["FISHPOP_DEBUG"] = "1"

import pandas as pd
import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "quick",
    derandomize=True,
    max_examples=40,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("quick")


@dataclass
class Run:
    code: int
    out: str
    raw_err: str

    @property
    def err(self):
        """Standard error on one line, so that wrapping cannot split a phrase."""
        return " ".join(self.raw_err.split())

    @property
    def json(self):
        assert self.code == 0, self.raw_err
        return json.loads(self.out)

    @property
    def rows(self):
        return self.json["results"]

    @property
    def frame(self):
        return pd.DataFrame(self.rows)


@pytest.fixture
def cli(tmp_path, monkeypatch):
    """Run the real entry point, at 80 columns in an empty folder: cli("estimate", path)."""
    from fishpop.cli.main import main

    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("COLUMNS", "80")

    def run(*arguments):
        out, err = io.StringIO(), io.StringIO()
        with (
            contextlib.redirect_stdout(out),
            contextlib.redirect_stderr(err),
            pytest.raises(SystemExit) as stop,
        ):
            main([str(argument) for argument in arguments])
        return Run(stop.value.code or 0, out.getvalue(), err.getvalue())

    return run


@pytest.fixture
def sheet(tmp_path):
    """Write text to a file in the test's folder and give its path."""

    def write(text, name="catches.csv"):
        path = tmp_path / name
        path.write_text(text, encoding="utf-8")
        return path

    return write


@pytest.fixture(scope="session")
def sample_data():
    return Path(__file__).parent.parent / "sample_data"


@pytest.fixture(scope="session")
def reference():
    """The folder of invented inputs with answers from other software."""
    return Path(__file__).parent / "reference"
