"""One rule for text that does not state its encoding."""

import codecs

WINDOWS = "windows-1252"


def detect_encoding(content: bytes) -> str:
    """By the byte-order mark, else UTF-8 if the bytes are valid in it, else Windows-1252."""
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    if content[1:8:2] == bytes(4) and all(content[0:8:2]):
        return "utf-16-le"
    try:
        # Incrementally, because a sample may end inside a character.
        codecs.getincrementaldecoder("utf-8")().decode(content, final=len(content) < 2**16)
    except UnicodeDecodeError:
        return WINDOWS
    return "utf-8"


def decode(content: bytes, encoding: str | None = None) -> str:
    """A byte that the encoding lacks shows as U+FFFD; none is dropped."""
    text = content.decode(encoding or detect_encoding(content), errors="replace")
    return text.removeprefix("\ufeff")


def redecode(text: str, encoding: str | None = None) -> str:
    """Text that a library took for Windows-1252, decoded again by our rule."""
    if text.isascii():
        return text
    try:
        # The five bytes that Windows-1252 lacks come through as control characters.
        content = b"".join(c.encode("latin-1" if c < "\xa0" else WINDOWS) for c in text)
    except UnicodeEncodeError:
        return text
    return decode(content, encoding)
