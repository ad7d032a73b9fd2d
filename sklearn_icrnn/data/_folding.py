"""One spelling for words that differ only in case, accents or punctuation."""

import re
import unicodedata
from functools import lru_cache


@lru_cache(maxsize=4096)
def fold(name: str) -> str:
    """Lower case, without accents, and with punctuation between words turned to single spaces."""
    return " ".join(re.sub(r"[_.:#*$\"]|(?<=\w)-(?=\w)", " ", unaccented(name).lower()).split())


def unaccented(text: str) -> str:
    return "".join(
        letter for letter in unicodedata.normalize("NFKD", text) if not unicodedata.combining(letter)
    )
