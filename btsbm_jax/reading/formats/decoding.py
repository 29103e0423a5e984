"""Text in any encoding, brought to UTF-8. A guess is never silent."""

import codecs
import re
from contextlib import suppress

from ...base.errors import InputError
from ...base.text import quoted

_MARKS = {
    codecs.BOM_UTF8: "utf-8",
    codecs.BOM_UTF32_LE: "utf-32-le",
    codecs.BOM_UTF32_BE: "utf-32-be",
    codecs.BOM_UTF16_LE: "utf-16-le",
    codecs.BOM_UTF16_BE: "utf-16-be",
}
_OTHER_SCRIPTS = ["cp1251", "cp1253", "cp1255", "cp1256", "cp932", "cp949", "gb18030", "big5", "koi8_r"]
_CHARSET = re.compile(
    rb"<(?:meta|\?xml)\s[^<>]*?(?:charset|encoding)\s*=\s*[\"']?([\w-]{1,40})", re.IGNORECASE
)
_WIDER = {
    "ascii": "cp1252",
    "iso8859-1": "cp1252",
    "iso8859-9": "cp1254",
    "gb2312": "gb18030",
    "shift_jis": "cp932",
    "euc_kr": "cp949",
}
_SAMPLE = 1 << 16
_PIECE = 1 << 24


def as_utf8(content: bytes, encoding: str | None) -> tuple[bytes, list[str]]:
    """The text in UTF-8 with no byte-order mark, and a warning if its encoding was guessed."""
    for mark, marked in _MARKS.items():
        if content.startswith(mark):
            content, encoding = content[len(mark) :], marked
            break
    encoding = encoding or _unmarked_utf16(content[:_SAMPLE])
    if encoding and codecs.lookup(encoding).name != "utf-8":
        try:
            return content.decode(encoding).encode(), []
        except UnicodeError as error:
            raise InputError(f"the file is not {encoding} text ({error}). Name another --encoding") from None
    if len(re.findall(rb"[\x01-\x08\x0e-\x19]", content[:1024])) > 8:
        raise InputError("this is not a table. Save it as CSV, xlsx, JSON, Parquet or an R data file")
    at = _first_invalid(content)
    if at is None:
        return content, []
    line = content.count(b"\n", 0, at) + 1
    if encoding:
        raise InputError(f"line {line} is not UTF-8, as the file was said to be. Save it again as UTF-8")
    if declared := _declared(content[:_SAMPLE]):  # only now: a page saved again as UTF-8 keeps its old tag
        with suppress(UnicodeError, LookupError):
            return content.decode(declared).encode(), []
    return _guessed(content, at, line)


def _declared(start: bytes) -> str | None:
    """The encoding that a web page names, as a browser takes it."""
    start = re.sub(rb"(?s)<!--.*?(?:-->|$)", b"", start)
    if not start.lstrip().startswith(b"<") or not (found := _CHARSET.search(start)):
        return None
    name = found[1].decode().lower().removeprefix("x-").replace("windows-", "cp")
    with suppress(LookupError):
        name = codecs.lookup(name).name
    return None if name.startswith("utf") else _WIDER.get(name, name)


def _unmarked_utf16(sample: bytes) -> str | None:
    even, odd = sample[0::2].count(0), sample[1::2].count(0)
    if max(even, odd) > len(sample) / 8 and min(even, odd) < max(even, odd) / 8:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _first_invalid(content: bytes) -> int | None:
    """Where UTF-8 first fails. It goes in pieces, so that a big file is not held twice."""
    start = 0
    while start < len(content):
        piece = content[start : start + _PIECE]
        try:
            start += codecs.utf_8_decode(piece, "strict", start + _PIECE >= len(content))[1]
        except UnicodeDecodeError as error:
            return start + error.start
    return None


def _guessed(content: bytes, at: int, line: int) -> tuple[bytes, list[str]]:
    sample = content[content.rfind(b"\n", 0, at) + 1 :][:_SAMPLE]
    # Western text has accents here and there; other scripts have whole words of high bytes.
    strays = re.findall("[\udc80-\udcff]+", sample.decode(errors="surrogateescape"))
    in_words = sum(map(len, re.findall(rb"[\x80-\xff]{3,}|(?:[\x81-\x9f][\x40-\xfc]){2,}", sample)))
    if in_words <= sum(map(len, strays)) / 4 or len(strays) * 20 < len(re.findall(rb"[\xc2-\xef]", sample)):
        encoding = "cp1252"
        # Only the stray bytes: a file that was edited twice may be UTF-8 elsewhere.
        text = re.sub("[\udc80-\udcff]", _western, content.decode(errors="surrogateescape"))
    else:
        encoding = _other_script(sample, line)
        try:
            text = content.decode(encoding)
        except UnicodeError:
            raise InputError(f"line {line} is not UTF-8. Name the file's encoding with --encoding") from None
    example = re.search(r"[^\s,;\"]{0,20}[^\x00-\x7f][^\s,;\"]{0,20}", text.split("\n", line)[line - 1])
    shown = f", which gives {quoted(example[0])}" if example else ""
    return text.encode(), [
        f"The file is not UTF-8 (line {line}), so it was read as {encoding}{shown}. "
        "If that is wrong, name its encoding with --encoding."
    ]


def _western(stray: re.Match[str]) -> str:
    byte = ord(stray[0]) - 0xDC00
    return bytes([byte]).decode("cp1252", errors="ignore") or chr(byte)


def _other_script(sample: bytes, line: int) -> str:
    from charset_normalizer import from_bytes

    whole_lines = sample[: sample.rfind(b"\n") + 1] or sample
    best = from_bytes(whole_lines, cp_isolation=_OTHER_SCRIPTS).best()
    if best is None or best.coherence < 0.3:
        guess = best.encoding if best else "cp1251"
        raise InputError(
            f"line {line} is not UTF-8, and its encoding is unclear. Name it, as in --encoding {guess}"
        )
    return best.encoding
