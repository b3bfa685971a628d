"""Fixtures for all tests."""

from pathlib import Path
from typing import NamedTuple

import pytest

ROOT = Path(__file__).parents[1]


class Result(NamedTuple):
    code: int
    out: str
    err: str


@pytest.fixture(scope="session")
def public():
    """The folder of the public benchmark files, which the repository does not hold."""
    from benchmarks.instances import PUBLIC_VARIABLE, public_folder

    folder = public_folder()
    if not folder.is_dir():
        pytest.skip(f"needs the public instances of docs/benchmarks.md in {folder}, or in ${PUBLIC_VARIABLE}")
    return folder


@pytest.fixture
def cli(capsys, monkeypatch):
    """Runs the command line in this process: ``cli("solve", path)`` gives the exit code and both streams."""
    from haulplan_connector.cli import main

    monkeypatch.setenv("COLUMNS", "160")

    def run(*arguments):
        capsys.readouterr()
        with pytest.raises(SystemExit) as stop:
            main([str(argument) for argument in arguments])
        return Result(stop.value.code or 0, *capsys.readouterr())

    return run
