"""From a file's bytes to its text."""

import codecs
import re

from surrogate_core.base.errors import InputError

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32", codecs.BOM_UTF32_BE: "utf-32", codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16", codecs.BOM_UTF16_BE: "utf-16",
}  # fmt: skip
_OTHER_FILES = {
    b"\x89PNG": "a PNG picture", b"\xff\xd8\xff": "a JPEG picture", b"GIF87a": "a GIF picture",
    b"GIF89a": "a GIF picture", b"%PDF-": "a PDF document", b"\x1f\x8b": "a gzip archive",
    b"SQLite format": "a database or a study", b"\x89HDF": "an HDF5 file",
    b"PAR1\x15": "a Parquet file", b"MATLAB 5": "a MATLAB file", b"{\\rtf": "an RTF document",
}  # fmt: skip
_OTHER_SCRIPTS = ["cp1251", "cp1253", "cp932", "gb18030", "cp949", "big5"]
_SAMPLE = 65_536
_TERMINAL_CODES = re.compile(r"\x1b\[[0-9;]*m")


def decode(data: bytes, encoding: str | None) -> tuple[str, str]:
    """Return the text, with plain line ends, and the encoding that it was read in."""
    for start, what in _OTHER_FILES.items():
        if data.startswith(start):
            raise _no_table(what)
    encoding = encoding or _detect(data)
    try:
        text = data.decode(encoding)
    except UnicodeError as error:
        line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
        raise InputError(
            f"Row {line} is not valid {encoding} text. Choose another encoding."
        ) from None
    if "\x1b" in text:
        text = _TERMINAL_CODES.sub("", text)
    text = text.replace("\ufeff", "")
    sample = text[:_SAMPLE]
    if len(re.findall(r"[\x01-\x08\x0e-\x19\x1b-\x1f]", sample)) > 0.02 * len(sample):
        raise _no_table("binary data")
    if re.match(r'\s*(<(\?xml|!doctype|html|table|svg)|\[?\s*\{\s*")', sample, re.IGNORECASE):
        raise _no_table("JSON, XML or a web page")
    for padding in "\0\x1a":
        text = text.replace(padding, "") if padding in text else text
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return text, encoding


def _no_table(what: str) -> InputError:
    return InputError(f"The file is {what}, not a table. Save the runs as CSV or XLSX.")


def _detect(data: bytes) -> str:
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    even, odd = data[:_SAMPLE:2], data[1:_SAMPLE:2]
    for high, low, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if high.count(0) > 0.5 * len(high) and low.count(0) < 0.1 * len(low):
            return encoding
    return "utf-8" if data.isascii() or _fits(data, "utf-8") else _legacy(data)


def _legacy(data: bytes) -> str:
    """Return Windows-1252, unless whole words lie outside ASCII and suggest another script."""
    words = re.findall(rb"[\x80-\xff][\x40-\xff]*[\x80-\xff]", data[:_SAMPLE])
    if any(re.search(rb"[\x80-\xff]{4}", word) for word in words):
        from charset_normalizer import from_bytes

        guess = from_bytes(b" ".join(words), cp_isolation=_OTHER_SCRIPTS).best()
        if guess and _fits(data, guess.encoding):
            return guess.encoding
    return "cp1252" if _fits(data, "cp1252") else "latin-1"


def _fits(data: bytes, encoding: str) -> bool:
    try:
        data.decode(encoding)
    except UnicodeError:
        return False
    return True
