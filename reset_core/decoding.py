"""The text of a file, in whichever encoding it was saved."""

from __future__ import annotations

import codecs
import re

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_DECLARATION = re.compile(rb"""\s*<\?xml\s[^>]*?\bencoding\s*=\s*["']([\w.:-]{1,40})["']""")
_PACKINGS = {
    "zip": rb"PK(\x03\x04|\x05\x06|\x07\x08)",
    "gzip": rb"\x1f\x8b",
    "bzip2": rb"BZh[1-9]1AY&SY",
    "xz": rb"\xfd7zXZ\0",
    "Zstandard": rb"\x28\xb5\x2f\xfd",
    "7z": rb"7z\xbc\xaf\x27\x1c",
    "RAR": rb"Rar!\x1a\x07",
    "tar": rb"(?s).{257}ustar(\0|  \0)",
}
_WEB_PAGE = re.compile(
    r"(?:[\s\ufeff]|<\?[^>]*>|<!--.*?-->)*+"
    r"<(?:!doctype\s+html|html|head|body|meta|title|script|div|pre|h1|p|br)[\s/>]",
    re.IGNORECASE | re.DOTALL,
)


def packing_of(data: bytes) -> str | None:
    """The name of the format, if the file is an archive or is compressed."""
    return next((name for name, start in _PACKINGS.items() if re.match(start, data)), None)


def is_web_page(text: str) -> bool:
    return _WEB_PAGE.match(text) is not None


def decode_text(data: bytes) -> str | None:
    """From UTF-8, UTF-16, UTF-32, Windows-1252 or what XML declares; None if it is not text."""
    try:
        text = _as_declared(data) or data.decode(_encoding(data))
    except UnicodeDecodeError:
        text = data.removeprefix(codecs.BOM_UTF8).decode("cp1252", errors="replace")
    text = text.rstrip("\0")
    return None if "\0" in text else text.replace("\r\n", "\n").replace("\r", "\n")


def _as_declared(data: bytes) -> str | None:
    """None if there is no declaration, or if it does not fit the bytes, as after saving anew."""
    if not (declaration := _DECLARATION.match(data)):
        return None
    try:
        encoding = codecs.lookup(declaration[1].decode()).name
        # As browsers do: the two differ only where Latin-1 has control characters.
        text = data.decode("cp1252" if encoding == "iso8859-1" else encoding)
        text.encode("utf-8")  # raises for half of a surrogate pair
    except (LookupError, UnicodeError):
        return None
    return text if text.startswith(declaration[0].decode("latin-1")) else None


def _encoding(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows in the zero byte of every ASCII character.
    for zeros, encoding in ((data[1::2], "utf-16-le"), (data[0::2], "utf-16-be")):
        if 2 * zeros.count(0) > len(zeros):
            return encoding
    return "utf-8-sig"
