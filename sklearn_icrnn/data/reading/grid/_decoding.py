"""From bytes to text, in whatever encoding the file was saved."""

import codecs
import re

from .._options import Options
from ..cells._vocabulary import TELLING
from ._sheet import quoted

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = ("cp1252", "cp1250", "cp1251", "gb18030", "cp932", "cp949", "cp950", "cp1254", "cp1253")
_RARE_CODE_PAGES = ("mac_roman", "cp850", "cp866", "koi8_r", "euc_jp")
_SAMPLE_BYTES = 100_000
_WESTERN = re.compile(r"[\x00-\x7fÀ-ÿ°µ±²³¹·–—’‘“”€‰\xa0ºªœ]*")


def decode(raw: bytes, place: str, options: Options) -> tuple[str, list[str]]:
    """The text of a file, and a note if its encoding had to be guessed."""
    advice = f"give the encoding it was saved in, as in {options.spell('encoding', 'cp1251')}"
    if encoding := options.encoding or _marked(raw):
        try:
            return raw.decode(encoding), []
        except UnicodeError:
            raise ValueError(f"{place} is not text in {encoding}. Save it as UTF-8, or {advice}.") from None
    if raw.startswith((b"%PDF", b"\x89PNG", b"\xff\xd8\xff", b"\x1f\x8b")) or _is_binary(raw[:4096]):
        raise ValueError(f"{place} is neither text nor a workbook. Export the table as CSV or .xlsx.")
    try:
        return raw.decode("utf-8"), []
    except UnicodeDecodeError:
        pass
    sample = b"\n".join(re.findall(rb"[^\r\n]+", raw[:_SAMPLE_BYTES]))
    if sample.isascii():
        sample = b"\n".join(line for line in raw.splitlines() if not line.isascii())[:_SAMPLE_BYTES]
    encoding = _guess(sample.rpartition(b"\n")[0] if len(sample) > _SAMPLE_BYTES / 2 else sample)
    # A byte that the encoding lacks is most often one letter typed on a Western Windows machine.
    text = re.sub(
        "[\udc80-\udcff]",
        lambda stray: bytes([ord(stray[0]) - 0xDC00]).decode("cp1252", "replace"),
        raw.decode(encoding, "surrogateescape"),
    )
    example = re.search(r"\w{0,20}[^\x00-\x7f]+\w{0,20}", text[:_SAMPLE_BYTES])
    giving = f", which gives {quoted(example[0])}" if example else ""
    how = "UTF-8 with stray cp1252 letters" if encoding == "utf-8" else encoding
    return text, [f"{place}: is not UTF-8 and was read as {how}{giving}. If names look wrong, {advice}."]


def _marked(raw: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if raw.startswith(mark):
            return encoding
    even, odd = raw[0:2000:2], raw[1:2000:2]
    for high, low, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if high.count(0) > len(high) / 2 and low.count(0) < len(low) / 20:
            return encoding
    return None


def _is_binary(head: bytes) -> bool:
    return len(re.findall(rb"[\x01-\x08\x0e-\x19]", head)) > max(2, len(head) / 50)


def _guess(sample: bytes) -> str:
    """Tables have too little text for letter statistics alone, so known words and symbols come first."""
    as_utf8 = sample.decode("utf-8", "replace")
    if len(re.findall(r"[\xa0-\xff\u0391-\u03c9]", as_utf8)) >= as_utf8.count("\ufffd"):
        return "utf-8"
    readings = {}
    for encoding in _CODE_PAGES + _RARE_CODE_PAGES:
        try:
            readings[encoding] = sample.decode(encoding)
        except UnicodeDecodeError:
            continue
    hits = {encoding: len(set(TELLING.findall(text.lower()))) for encoding, text in readings.items()}
    best = [encoding for encoding in readings if hits[encoding] == max(hits.values())]
    if "cp1252" in best and _is_western(readings["cp1252"]):
        return "cp1252"
    if len(best) == 1:
        return best[0]
    if (
        "cp1251" in best
        and re.search(r"\b[А-я][а-я]{2,}", readings["cp1251"])
        and not re.search(r"[а-я][А-Я]|[^\x00-\x7fА-яёЁ°µ№іїє]", readings["cp1251"])
    ):
        return "cp1251"
    from charset_normalizer import from_bytes

    words = b" ".join(re.findall(rb"[^\s,;]*[\x80-\xff][^\s,;]*", sample))
    match = from_bytes(words, cp_isolation=[name for name in best if name in _CODE_PAGES] or best).best()
    return match.encoding if match else next(iter(best), "cp1252")


def _is_western(text: str) -> bool:
    return bool(_WESTERN.fullmatch(text)) and not re.search(
        r"[^\x00-\x7f\xa0]{3}|(?<!\w)[À-ÿ]{2}(?!\w)", text
    )
