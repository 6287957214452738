"""The stubs describe the native module."""

import subprocess
import sys


def test_the_stubs(tmp_path):
    command = [sys.executable, "-m", "mypy.stubtest", "astern._native"]
    result = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=False)
    assert result.returncode == 0, result.stdout + result.stderr
