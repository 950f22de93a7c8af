"""Draws the pages that docs/reports.md shows, from the demo night. Needs poppler's pdftoppm.

python docs/images/reports.py
"""

import subprocess
import sys
import tempfile
from pathlib import Path

PAGES = {
    "report-en": ("--sample", "Well 12", "--language", "en"),
    "report-ru": ("--sample", "Well 15", "--language", "ru"),
}

with tempfile.TemporaryDirectory() as folder:
    gcpilot = (sys.executable, "-m", "controller")
    subprocess.run([*gcpilot, "demo", "--folder", folder], check=True, capture_output=True)
    for name, options in PAGES.items():
        subprocess.run(
            [*gcpilot, "report", "1", "--out", "r.pdf", *options], check=True, cwd=folder
        )
        image = Path(__file__).resolve().with_name(name)
        draw = ["pdftoppm", "-png", "-r", "80", "-singlefile", "r.pdf", image]
        subprocess.run(draw, check=True, cwd=folder)
