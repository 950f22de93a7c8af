"""Keeps what users typed as text: on a page, in a spreadsheet, and in a file's name."""

import re

# Controls, marks that reorder their neighbours, and what XML forbids.
_UNPRINTABLE = re.compile(
    "[\x00-\x08\x0b\x0c\x0e-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]"
)


def printable(text: str) -> str:
    return _UNPRINTABLE.sub("\ufffd", text)


def shortened(text: str, most: int) -> str:
    return text if len(text) <= most else text[: most - 1] + "…"


def file_name_part(text: str) -> str:
    """Letters and digits only, joined by hyphens."""
    return "-".join(re.findall(r"[^\W_]+", text))[:40].rstrip("-")
