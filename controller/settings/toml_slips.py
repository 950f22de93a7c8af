"""What people type that TOML does not allow, and the line that they meant."""

import re
from collections.abc import Callable, Iterator

_STRING_OR_COMMENT = r""""(?:\\.|[^"\\])*"|'[^']*'|#.*"""
_END = r"(?=\s*(?:[,}#]|$))"


def _outside_strings(pattern: str, meant: Callable[[re.Match[str]], str]) -> Callable[[str], str]:
    def repair(line: str) -> str:
        return re.sub(
            f"(?:{pattern})|(?P<kept>{_STRING_OR_COMMENT})",
            lambda found: found["kept"] or meant(found),
            line,
        )

    return repair


def _single_quotes(line: str) -> str:
    def meant(found: re.Match[str]) -> str:
        escapes_only = re.fullmatch(r"(?:\\[\\rnt]|[^\\])*", found[1])
        return found[0] if escapes_only else f"'{found[1]}'"

    return re.sub(r'"([^"]*)"', meant, line)


def _straight_quotes(line: str) -> str:
    def meant(found: re.Match[str]) -> str:
        before, opening, text, closing = found.groups()
        return found[0] if opening + closing in ('""', "''") else f'{before}"{text}"'

    quoted = r"""([=\[{,]\s*|^\s*)(["'“”„«‘’])([^"']*?)(["'“”»‘’])(?=\s*(?:[=,\]}#]|$))"""
    return re.sub(quoted, meant, line)


def _quoted_keys(line: str) -> str:
    def meant(key: str) -> str:
        return key if re.fullmatch(r"[\w.-]*", key, re.ASCII) else f'"{key}"'

    if header := re.fullmatch(r"""(\s*\[+)([^\]"'=]+)(\].*)""", line):
        keys = ".".join(meant(key.strip()) for key in header[2].split("."))
        return header[1] + keys + header[3]
    return _outside_strings(
        r"""(^\s*|[{,]\s*)([^\s=,{}\[\]"'#][^=,{}\[\]"'#]*?)(\s*=)""",
        lambda found: found[1] + meant(found[2]) + found[3],
    )(line)


def _quoted_text(found: re.Match[str]) -> str:
    value = found[2]
    if re.fullmatch(r"true|false|[-+]?(0|[1-9]\d*)(\.\d+)?([eE][-+]?\d+)?|\d{4}-\d\d-.*", value):
        return found[0]
    return f"{found[1]}'{value}'" if "\\" in value else f'{found[1]}"{value}"'


_SLIPS: tuple[tuple[str, Callable[[str], str]], ...] = (
    (
        "The line holds a no-break or invisible space, as word processors and web pages leave",
        _outside_strings("[\u00a0\u2000-\u200b\u202f\ufeff]", lambda _: " "),
    ),
    (
        "Text that holds double quotes goes in single quotes",
        lambda line: re.sub(
            r"""^([^"'#{\[]+=\s*)"([^'"=]*"[^'"=]*"[^'"=]*)"(\s*(?:#.*)?)$""", r"\1'\2'\3", line
        ),
    ),
    ("The quotes are curly, as a word processor makes them", _straight_quotes),
    (
        "In double quotes a backslash starts an escape, so a Windows path needs single quotes",
        _single_quotes,
    ),
    (
        "A number has a decimal comma, and this file takes a decimal point",
        _outside_strings(r"(=\s*-?\d+),(\d+)", lambda found: f"{found[1]}.{found[2]}"),
    ),
    (
        "A number needs a digit before its point",
        _outside_strings(r"(=\s*)(\.\d+)", lambda found: f"{found[1]}0{found[2]}"),
    ),
    (
        "A date is written year-month-day (check which is the day)",
        _outside_strings(
            r"(=\s*)(\d\d?)[./](\d\d?)[./](\d{4})" + _END,
            lambda found: f"{found[1]}{found[4]}-{found[3]:0>2}-{found[2]:0>2}",
        ),
    ),
    (
        "true and false are written in small letters",
        _outside_strings(r"=\s*(?:True|TRUE|False|FALSE)" + _END, lambda found: found[0].lower()),
    ),
    (
        "A number stands alone, and its key names the unit (convert it if that is another)",
        _outside_strings(
            r"(_(?:s|c|cm3|min|kpa)\s*=\s*-?[\d.]+) *[^\d\s.,}#][^,}#]*?" + _END,
            lambda found: found[1],
        ),
    ),
    ("A name with a space, a sign or a Cyrillic letter needs quotes", _quoted_keys),
    (
        "Text needs quotes",
        _outside_strings(r"""(=\s*)([^\s"'\[{#,}=][^"'#,}=]*?)""" + _END, _quoted_text),
    ),
    (
        "A key is followed by =, not a colon",
        lambda line: re.sub(r"^(\s*[\w-]+)\s*:\s*", r"\1 = ", line),
    ),
    ("A comment starts with #", lambda line: re.sub(r"^(\s*)(?://|;)", r"\1#", line)),
)


def repairs(line: str) -> Iterator[tuple[str, str]]:
    """Each slip that a refused line shows, with the line mended of it and of those before."""
    for cause, repair in _SLIPS:
        mended = repair(line)
        if mended != line:
            yield cause, mended
            line = mended
