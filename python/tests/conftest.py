import json
import subprocess
import sys
from pathlib import Path

import pytest


@pytest.fixture
def models():
    return Path(__file__).parents[2] / "models"


@pytest.fixture
def command(tmp_path):
    """The JSON that the installed command prints."""

    def run(*arguments):
        program = Path(sys.executable).with_name("lifetest")
        done = subprocess.run([program, *arguments, "--json", "--out", tmp_path / "command"], capture_output=True)
        assert done.returncode == 0, done.stderr
        return json.loads(done.stdout)

    return run
