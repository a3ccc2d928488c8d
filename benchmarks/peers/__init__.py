"""Peers run in environments of their own, since their pins conflict with ours and each other's.

A peer is a script in this folder and a requirements file of the same name. The script takes one
JSON argument and prints one JSON result on its last line.
"""

import json
import subprocess
import sys
from pathlib import Path
from typing import Any

_HERE = Path(__file__).parent


def run_peer(name: str, request: dict[str, Any]) -> Any:
    environment = _HERE.parents[1] / ".peers" / name
    python, requirements = environment / "bin" / "python", _HERE / f"{name}.txt"
    installed = environment / "installed.txt"
    if not installed.exists() or installed.read_text() != requirements.read_text():
        subprocess.run([sys.executable, "-m", "venv", environment], check=True)
        subprocess.run([python, "-m", "pip", "install", "-q", "-r", requirements], check=True)
        installed.write_text(requirements.read_text())
    # -P keeps this folder off the path, where a script would hide the package that it is named for.
    command = [python, "-P", _HERE / f"{name}.py", json.dumps(request)]
    return json.loads(subprocess.check_output(command, text=True).splitlines()[-1])
