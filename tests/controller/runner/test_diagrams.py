"""The diagrams in the docs are those of the machines. Run as a module, it rewrites them."""

import re
from pathlib import Path

from controller.runner.analysis import AnalysisMachine
from controller.runner.sampling import SamplingMachine

PAGE = Path(__file__).resolve().parents[3] / "docs" / "failures.md"


def with_diagrams(page):
    drawn = "".join(
        "```mermaid\n"
        + re.sub(r"(?m)^.* : entry / .*\n", "", f"{machine:mermaid}").strip()
        + "\n```\n"
        for machine in (SamplingMachine, AnalysisMachine)
    )
    return re.sub(
        r"(?s)(<!-- diagrams:.*?-->\n).*(?=<!-- end)", lambda found: found[1] + drawn, page
    )


def test_the_page_is_current():
    page = PAGE.read_text(encoding="utf-8")
    assert "holding --> stopping" in page
    assert page == with_diagrams(page)


if __name__ == "__main__":
    PAGE.write_text(with_diagrams(PAGE.read_text(encoding="utf-8")), encoding="utf-8")
