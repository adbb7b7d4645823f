"""Bytes as people save them, and text as they paste it, made plain."""

from __future__ import annotations

import codecs
import re
import unicodedata

from ..errors import InputError

_MARKS = {  # UTF-32 first: its little-endian mark begins with UTF-16's
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_LOOK_ALIKES = {
    "-": "\u2010\u2011\u2012\u2013\u2014\u2212",
    "*": "\u00b7\u00d7\u2217\u2219\u22c5",
    "/": "\u00f7\u2215",
    "^": "\u02c6",
    "'": "\u00b4\u1d40\u2018\u2019\u2032",
    '"': "\u00ab\u00bb\u201c\u201d\u201e\u2033",
    "<=": "\u2264\u2266\u2a7d",
    ">=": "\u2265\u2267\u2a7e",
    " in ": "\u2208",
    " oo ": "\u221e",
    "\n": "\u0085\u2028\u2029",
    "": "\u200b\u200c\u200d\u200e\u200f\u2060\ufeff",
}
_SUPERSCRIPT = "[\u207a\u207b]?[\u2070\u00b9\u00b2\u00b3\u2074-\u2079]+"


def decode(data: bytes) -> str:
    text = _characters(data).replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    text = text.rstrip("\x1a\0")  # the end marks of old editors
    if "\0" in text:
        raise InputError("it is not a text file")
    return text if text.isascii() else _plain_typography(text)


def _characters(data: bytes) -> str:
    encoding = next((name for mark, name in _MARKS.items() if data.startswith(mark)), None)
    if encoding is None and data[:200].count(0) > len(data[:200]) // 4:  # UTF-16 with no mark
        encoding = "utf-16-le" if data[1:200:2].count(0) > data[0:200:2].count(0) else "utf-16-be"
    try:
        return data.decode(encoding or "utf-8")
    except UnicodeDecodeError:
        if encoding:
            raise InputError("it is not a text file, or its text is cut short") from None
    # Code pages agree on ASCII, and the language needs no more.
    return data.removeprefix(codecs.BOM_UTF8).decode("cp1252", errors="replace")


def _plain_typography(text: str) -> str:
    text = re.sub(_SUPERSCRIPT, r"^(\g<0>)", text)  # or NFKC would make x squared the name x2
    table = {ord(sign): plain for plain, signs in _LOOK_ALIKES.items() for sign in signs}
    return unicodedata.normalize("NFKC", text.translate(table)).translate(table)
