"""What `scripts/run` says on a machine that lacks something."""

import os
import shutil
import subprocess
import sys

import pytest
from helpers import ROOT


@pytest.fixture
def run_fresh(tmp_path):
    shutil.copytree(ROOT / "scripts", tmp_path / "scripts")
    for name in ("CMakeLists.txt", "package.xml"):
        shutil.copy(ROOT / name, tmp_path)

    def run(**variables):
        environment = {**os.environ, "PYTHON": sys.executable, **variables}
        command = [tmp_path / "scripts" / "run", "true"]
        result = subprocess.run(command, env=environment, capture_output=True, text=True)
        assert result.returncode == 1
        (line,) = result.stderr.splitlines()
        return line

    return run


def test_a_missing_compiler(run_fresh):
    assert "the compiler 'no-such-c++' was not found" in run_fresh(CXX="no-such-c++")


def test_a_missing_python(run_fresh):
    assert "no-such-python was not found" in run_fresh(PYTHON="no-such-python")
