"""The one place that turns people's files into text."""

import codecs
import contextlib
import gzip
import io
import re
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from ridgepath.errors import InputError

MAX_FILE_BYTES = 256 * 2**20  # also the limit once unpacked

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),  # before UTF-16, whose mark begins the same way
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = ["cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp1255", "cp1256", "cp1257", "cp874"]
_CODE_PAGES += ["cp932", "gb18030", "cp949", "cp950", "mac_roman", "cp850"]
_NOT_WESTERN = re.compile(r"[^\0-\x7fÀ-ÖÙ-Üß-öø-üœŒ°ºªµ²±×©®€«»´–—‘’“”…\xa0]|[À-ÿ]{4}")
_SAMPLE_BYTES = 65536


class Decoded(NamedTuple):
    """`guessed_encoding` is set when the file does not say which code page it is in."""

    text: str
    guessed_encoding: str | None = None


@contextlib.contextmanager
def naming(path: Path | str) -> Iterator[None]:
    """Puts the file's name before any error raised within."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def read_text(path: Path | str, encoding: str | None = None) -> str:
    """A file's text, with no byte-order mark and with "\\n" ending each line."""
    return decode(read_bytes(path), str(path), encoding).text


def read_bytes(path: Path | str) -> bytes:
    """A file's content, unpacked if it is gzipped."""
    try:
        with Path(path).open("rb") as file:
            too_large = Path(path).stat().st_size > MAX_FILE_BYTES
            data = b"" if too_large else file.read(MAX_FILE_BYTES + 1)
    except FileNotFoundError:
        raise InputError(f"{path}: there is no such file.") from None
    except (OSError, ValueError) as error:
        raise InputError(f"{path} cannot be read: {getattr(error, 'strerror', error)}.") from None
    if data.startswith(b"\x1f\x8b"):
        try:
            data = gzip.GzipFile(fileobj=io.BytesIO(data)).read(MAX_FILE_BYTES + 1)
        except (OSError, EOFError, zlib.error):
            raise InputError(f"{path} is a damaged or incomplete gzip file.") from None
    if too_large or len(data) > MAX_FILE_BYTES:
        raise InputError(f"{path} holds more than the limit of {MAX_FILE_BYTES / 2**20:g} MB. Split it.")
    return data


def decode(data: bytes, source: str, encoding: str | None = None) -> Decoded:
    """A byte-order mark wins over `encoding`. With neither: UTF-16, UTF-8, then the likeliest code page."""
    marked = next((name for mark, name in _BYTE_ORDER_MARKS if data.startswith(mark)), None)
    known = marked or encoding or _unmarked_utf16(data)
    guessed = None
    try:
        text = data.decode(known or "utf-8")
    except LookupError:
        raise InputError(f"{source}: encoding {encoding!r} is unknown. Use a name like 'cp1250'.") from None
    except ValueError:
        if known:
            raise InputError(f"{source} is not valid {known} text. Save it again as UTF-8.") from None
        guessed = _guess_code_page(data)
        text = data.decode(guessed, errors="replace")
    text = text.lstrip("\ufeff").rstrip("\x1a\0")  # DOS programs end a file with Ctrl-Z
    if "\0" in text:
        raise InputError(f"{source} is not a text file.")
    return Decoded(re.sub(r"\r{1,2}\n|\r", "\n", text) if "\r" in text else text, guessed)


def guess_warning(path: Path | str, guessed_encoding: str, advice: str) -> str:
    return f"{path} is not valid UTF-8, so its encoding was guessed ({guessed_encoding}). {advice}"


def _unmarked_utf16(data: bytes) -> str | None:
    """Mostly-Latin UTF-16 has a zero in every other byte."""
    sample = data[:_SAMPLE_BYTES]
    even, odd = sample[::2].count(0), sample[1::2].count(0)
    if max(even, odd) > len(sample) / 4 and min(even, odd) <= len(sample) / 20:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _guess_code_page(data: bytes) -> str:
    as_utf8 = data.decode("utf-8", errors="replace")
    stray = as_utf8.count("\ufffd")
    if len(as_utf8) - len(as_utf8.encode("ascii", errors="ignore")) >= 3 * stray:
        return "utf-8"  # with a few stray bytes; text in a code page is seldom valid UTF-8 by chance
    sample = b"\n".join(line for line in data.splitlines() if not line.isascii())[:_SAMPLE_BYTES]
    # Statistics are poor on a few accented names, so the commonest page stands if it reads as Western text.
    if b"\0" in sample or not _NOT_WESTERN.search(sample.decode("cp1252", errors="replace")):
        return "cp1252"
    from charset_normalizer import from_bytes

    best = from_bytes(sample, cp_isolation=_CODE_PAGES).best()
    return best.encoding if best else "cp1252"
