"""Sets up .venv beside this file, and runs gcpilot or its tests in it. Needs only Python 3.11+.

python bootstrap.py demo        or any other gcpilot command
python bootstrap.py test        further arguments go to pytest
python bootstrap.py setup       the tests' environment, and nothing else
"""

import compileall
import hashlib
import os
import signal
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent
VENV = Path(os.environ.get("GCPILOT_VENV") or ROOT / ".venv")
PYTHON = VENV / ("Scripts/python.exe" if os.name == "nt" else "bin/python")


def set_up(*, for_tests: bool) -> None:
    wanted = b"".join((ROOT / name).read_bytes() for name in ("pyproject.toml", "constraints.txt"))
    digest = hashlib.sha256(wanted + bytes(ROOT)).hexdigest()
    stamp = VENV / "installed.txt"
    installed = stamp.read_text(encoding="ascii") if stamp.exists() else ""
    if installed in (f"{digest} tests", None if for_tests else digest):
        return
    print(f"Setting up {VENV}; this takes a minute, once.", file=sys.stderr)
    venv.create(VENV, with_pip=True)
    install = ["-m", "pip", "install", "--quiet", "--disable-pip-version-check"]
    what = ["--constraint", "constraints.txt", "--editable", ".[dev]" if for_tests else "."]
    if subprocess.call([str(PYTHON), *install, *what], cwd=ROOT, stdout=sys.stderr):
        sys.exit("The set-up failed. It needs to reach a Python package index.")
    # pip compiles what it copies, and an editable install copies nothing of ours.
    for package in ROOT.glob("*/py.typed"):
        compileall.compile_dir(package.parent, quiet=2)
    stamp.write_text(f"{digest} tests" if for_tests else digest, encoding="ascii")


def main(command: str = "--help", *arguments: str) -> int:
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit("gcpilot needs Python 3.11 or newer.")
    set_up(for_tests=command in ("test", "setup"))
    if command == "setup":
        return 0
    if command == "test":
        return subprocess.call(
            [str(PYTHON), "-m", "pytest", "-q", "-n", "auto", "--dist", "worksteal", *arguments],
            cwd=ROOT,
        )
    gcpilot = [str(PYTHON), "-P", "-m", "controller", command, *arguments]
    if os.name != "nt":
        os.execv(PYTHON, gcpilot)
    # Ctrl-C reaches gcpilot too, which must be left to make the rig safe.
    signal.signal(signal.SIGINT, lambda *_: None)
    return subprocess.call(gcpilot)


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
