"""The one place where users' text files are decoded."""

import codecs
import re
import unicodedata
from pathlib import Path

from pytest_radiocert.errors import InputError
from pytest_radiocert.messages import msg
from pytest_radiocert.portable import long_path

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_MINUS_SIGNS = dict.fromkeys(map(ord, "\u2212\u2010\u2011\u2012\u2013\u2014"), "-")
_BRACKETS = str.maketrans("【】〔〕", "[][]")
# The long vowel is what a Japanese keyboard's minus key types, and the triangles are a bookkeeper's minus.
_JAPANESE_MINUS = re.compile(r"(?<!\w)(?:\u30fc|[▲△] ?)(?=\.?\d)")
_KANA = "(?:[ｶ-ﾄﾊ-ﾎｳ]ﾞ|[ﾊ-ﾎ]ﾟ|[ｱ-ﾝｦ])(?:(?<=[ｷｼﾁﾆﾋﾐﾘﾃﾌﾞﾟ])[ｬｭｮ]|(?<=[ｳｸｼﾁﾂﾃﾄﾌﾞ])[ｧ-ｫ])?[ｯｰ]*"
_HALF_WIDTH_WORDS = re.compile(f"(?:[\0-\x7f]|{_KANA}|(?<=[ｦ-ﾟ])･(?=[ｱ-ﾝ]))*+")
_SUPERSCRIPTS = re.compile("[\u00b2\u00b3\u00b9\u2070\u2074-\u207b]+")
_INVISIBLE = dict.fromkeys(map(ord, "\u200b\u200e\u200f\u2060\ufeff"))


def read_head(path: Path, count: int) -> bytes:
    """The first `count` bytes of a file, or all of a shorter one."""
    try:
        with long_path(path).open("rb") as stream:
            return stream.read(count)
    except OSError as error:
        raise InputError(msg("{path}: cannot be read: {cause}", path=path, cause=error.strerror or error)) from error
    except ValueError as error:
        raise InputError(msg("{path!r} is not a file name: {error}", path=str(path), error=error)) from error


def read_bytes(path: Path, max_bytes: int) -> bytes:
    """Read a whole file, or refuse one that is missing or larger than `max_bytes`."""
    data = read_head(path, max_bytes + 1)
    if len(data) > max_bytes:
        raise InputError(
            msg(
                "{path}: is larger than the limit of {size:g} MiB for this kind of file",
                path=path,
                size=max_bytes / 2**20,
            )
        )
    return data


def decode(data: bytes, path: Path) -> str:
    """Decode UTF-8, UTF-16, UTF-32, CP932 (Shift_JIS) or EUC-JP. Every line ends in LF afterwards."""
    encodings = [name for mark, name in _MARKS if data.startswith(mark)][:1] or _unmarked_encodings(data)
    for encoding in encodings:
        try:
            text = data.decode(encoding)
        except UnicodeDecodeError:
            continue
        return text.lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n")
    raise InputError(
        msg("{path}: is not text in UTF-8, UTF-16, Shift_JIS (CP932) or EUC-JP; save it as UTF-8", path=path)
    )


def _unmarked_encodings(data: bytes) -> list[str]:
    head = data[:400]
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4 and min(even, odd) < len(head) / 20:
        return ["utf-16-be" if even > odd else "utf-16-le"]
    # Mostly Japanese text has few zero bytes, but its line ends still show the byte order.
    pairs = [head[start : start + 2] for start in range(0, len(head), 2)]
    for encoding in ("utf-16-le", "utf-16-be"):
        if 0 < head.count(b"\n") == pairs.count("\n".encode(encoding)) and min(even, odd) < max(even, odd) / 2:
            return [encoding]
    return ["utf-8", "euc_jp", "cp932"] if _may_be_euc(data) else ["utf-8", "cp932"]


def _may_be_euc(data: bytes) -> bool:
    """EUC-JP often decodes as CP932 too, into half-width kana. Kana that spell words are taken for what they seem."""
    return not data.isascii() and not _HALF_WIDTH_WORDS.fullmatch(data.decode("cp932", "replace"))


def read_text(path: Path, max_bytes: int) -> str:
    """Read and decode a text file as `decode` does."""
    return decode(read_bytes(path, max_bytes), path)


def normalize(text: str) -> str:
    """Fold full-width digits, spaces and signs into ASCII. For numbers, units and keywords; never for names."""
    if text.isascii():
        return text.strip()
    # NFKC alone would turn 10³ into 103.
    folded = unicodedata.normalize("NFKC", _SUPERSCRIPTS.sub(r"^\g<0>", text))
    return _JAPANESE_MINUS.sub("-", folded.translate(_MINUS_SIGNS | _INVISIBLE | _BRACKETS)).strip()
