"""The fixtures that the package's tests share."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
import separoid

PROJECT = Path(__file__).resolve().parents[2]


@pytest.fixture(scope="session")
def examples():
    """The folder of example inputs."""
    return PROJECT / "assets/examples"


@pytest.fixture(scope="session")
def frozen():
    """The folder of samples that earlier releases wrote."""
    return PROJECT / "tests/frozen"


@pytest.fixture
def command(tmp_path):
    """Runs the command in an empty folder, and gives what it prints."""

    def run(*words, stdin=None, exits=0):
        line = [sys.executable, "-m", "separoid", "--quiet", "--device", "cpu", *map(str, words)]
        done = subprocess.run(line, cwd=tmp_path, input=stdin, capture_output=True, encoding="utf-8", check=False)
        assert done.returncode == exits, done.stderr
        return done.stdout

    return run


@pytest.fixture
def script(tmp_path):
    """Runs Python in an empty folder, but for the example files, and gives what it prints."""
    shutil.copytree(PROJECT / "assets/examples", tmp_path / "assets/examples")
    # Without this, Python on Windows prints to a pipe in the system's code page.
    environment = os.environ | {"PYTHONIOENCODING": "utf-8"}

    def run(*words):
        line = [sys.executable, *map(str, words)]
        done = subprocess.run(
            line, cwd=tmp_path, env=environment, capture_output=True, encoding="utf-8", timeout=600, check=False
        )
        assert done.returncode == 0, done.stderr
        return done.stdout

    return run


@pytest.fixture(scope="session")
def tables():
    """Eight small tables, each of which has an exact scene."""
    return [separoid.table(scene) for scene in separoid.generate(5, 8, seed=3)]
