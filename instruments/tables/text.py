"""From a file to its bytes, and from bytes to text."""

import codecs
import re
import stat
import unicodedata
from pathlib import Path

from instruments.tables.problems import CutOff, TableError, TableProblem

MAX_BYTES = 256 * 2**20

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200c\u200d\u200e\u200f\u2060\xad"))
_ENOUGH_EVIDENCE = 5000
_TELLING_BYTES = 2**20

_WORD = re.compile(rb"[A-Za-z0-9\xc0-\xff]+|[\xb2\xb3\xb9]")
_HIGH = re.compile(rb"[\xb2\xb3\xb9\xc0-\xff]")
# Serbian letters and rare signs beside a letter: this is DOS Cyrillic, or East Asian.
_STRANGE = re.compile(rb"[\x80-\x83\x86-\x8a\x8c-\x90\xa1-\xa7\xa9\xac\xae\xbc-\xbe][\x80-\xff]")
# A formula with some of C, H and O typed as the Cyrillic letters of the same shape.
_FORMULA = re.compile(rb"(?=.*\d)[in]?[CHONS\xd1\xcd\xce0-9]+|[CO\xd1\xce]{2}|[H\xcd][e\xe5]")


def read_limited(path: Path, max_bytes: int = MAX_BYTES) -> bytes:
    """A file's bytes. One that is too large is refused unread."""
    try:
        status = path.stat()
        if stat.S_ISDIR(status.st_mode):
            raise TableError(TableProblem("this is a folder", "Name a file"))
        refuse_size(status.st_size, max_bytes)
        with path.open("rb") as file:
            # Only a pipe or a device needs a limit to the reading; it costs a buffer of that size.
            data = file.read() if stat.S_ISREG(status.st_mode) else file.read(max_bytes + 1)
    except FileNotFoundError:
        raise TableError(TableProblem("there is no such file", "Check the path")) from None
    except (OSError, ValueError) as error:
        what = f"it cannot be opened ({getattr(error, 'strerror', None) or error})"
        raise TableError(TableProblem(what, "Close it in other programs")) from error
    refuse_size(len(data), max_bytes)
    return data


def refuse_size(size: int, max_bytes: int) -> None:
    if size > max_bytes:
        what = f"it holds {size / 2**20:.0f} MB, and the limit is {max_bytes // 2**20} MB"
        raise TableError(TableProblem(what, "Check that it is the right file, or split it"))


def tidy(text: str) -> str:
    """Without invisible characters, and with single plain spaces between words only."""
    if not text.isascii():
        text = unicodedata.normalize("NFC", text.translate(_INVISIBLE))
    return " ".join(text.split())


def decode(data: bytes, encoding: str | None = None, *, fallback: str | None = None) -> str:
    """The text of a file in UTF-8, UTF-16, CP1251 or CP1252.

    `encoding` names the code page of a file that is not Unicode. Without it the file's words
    decide; if they cannot, the file is refused unless there is a `fallback`.
    """
    unicode = _marked(data) or _unmarked_utf16(data)
    text = _decode_as(data, unicode) if unicode else _decode_8_bit(data, encoding, fallback)
    text = text.lstrip("\ufeff").removesuffix("\x1a")
    if "\0" in text:
        if "\0" not in text.rstrip("\0"):
            raise CutOff(TableProblem("it ends in zero bytes, so it was not fully written"))
        raise TableError(TableProblem("it is not a text file", "Save it as CSV or xlsx"))
    return text


def _marked(data: bytes) -> str | None:
    return next((name for mark, name in _MARKS if data.startswith(mark)), None)


def _unmarked_utf16(data: bytes) -> str | None:
    """Digits, separators and line ends leave a zero in every other byte."""
    head = data[:4096]
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) * 20 < len(head) or min(even, odd) * 10 >= max(even, odd):
        return None
    return "utf-16-le" if odd > even else "utf-16-be"


def _decode_as(data: bytes, encoding: str) -> str:
    try:
        return data.decode(encoding)
    except UnicodeDecodeError as error:
        if error.reason.startswith(("unexpected end", "truncated")):
            raise CutOff(TableProblem("it ends in the middle of a character")) from None
        row = data.count(b"\n", 0, error.start) + 1
        what = f"byte {error.start} is not valid {encoding}"
        raise TableError(TableProblem(what, "Save the file again as UTF-8", row)) from None


def _decode_8_bit(data: bytes, encoding: str | None, fallback: str | None) -> str:
    try:
        return data.decode("utf-8")
    except UnicodeDecodeError as error:
        if b"\0" in data:
            return data.decode("latin-1")
        first = error.start
    if not encoding and _is_damaged_utf8(data, first):
        return data.decode("utf-8", "replace") if fallback else _decode_as(data, "utf-8")
    page = encoding or _code_page(data) or fallback
    if page is not None:
        return data.decode(page, "replace") if fallback else _decode_as(data, page)
    russian, western = data.decode("cp1251", "replace"), data.decode("cp1252", "replace")
    if russian == western:
        return western
    around = slice(max(0, first - 10), first + 10)
    raise TableError(
        TableProblem(
            f"the text may be {russian[around]!r} (CP1251) or {western[around]!r} (CP1252)",
            'Save the file as UTF-8, or name its code page, as in encoding = "cp1251"',
            data.count(b"\n", 0, first) + 1,
        )
    )


def _is_damaged_utf8(data: bytes, first_bad: int) -> bool:
    """In a code page, bytes seldom happen to form a character of UTF-8."""
    if first_bad - len(data[:first_bad].decode("utf-8")) >= 3:
        return True
    text = data.decode("utf-8", "replace")
    bad = text.count("\ufffd")
    good = len(text) - len(text.encode("ascii", "ignore")) - bad
    return good >= bad


def _code_page(data: bytes) -> str | None:
    """A Russian word is all high bytes; a Western one has a few among plain letters."""
    start = data[:_TELLING_BYTES]
    if 8 * len(_STRANGE.findall(start)) > len(_HIGH.findall(start)):
        return None
    votes = {"cp1251": 0, "cp1252": 0}
    for line in filter(_HIGH.search, data.splitlines()):
        for word in _WORD.finditer(line):
            if _HIGH.search(word[0]) and (page := _page_of(word[0], line[word.start() - 1])):
                votes[page] += 1
        if sum(votes.values()) > _ENOUGH_EVIDENCE:
            break
    fewer, more = sorted(votes, key=votes.__getitem__)
    return more if votes[more] > 2 * votes[fewer] else None


def _page_of(word: bytes, before: int) -> str | None:
    if word == b"\xb9":  # № or ¹
        return "cp1251"
    if word in (b"\xb2", b"\xb3"):  # m³
        return "cp1252" if before == ord("m") else None
    if len(word) <= 12 and _FORMULA.fullmatch(word):
        return "cp1251"
    high, plain = len(_HIGH.findall(word)), len(re.findall(rb"[A-Za-z]", word))
    if plain and plain * 2 >= high:
        return "cp1252"
    # A lone letter tells little, except the units с (second) and °С.
    return "cp1251" if high > 1 or word in (b"\xf1", b"\xd1") else None
