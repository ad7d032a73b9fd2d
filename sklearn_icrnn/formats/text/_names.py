"""How a species' name is written inside an equation."""

import re
from collections.abc import Mapping

PLAIN_NAME = r"[^\W\d]\w*"
QUOTED_NAME = r""""(?:[^"\\\n]|\\.)*"|'(?:[^'\\\n]|\\.)*'"""
_ESCAPE = re.compile(r"""\\(?:u\{(10[0-9a-f]{4}|[0-9a-f]{1,5})\}|(["'\\]))""")


def quote_name(name: str) -> str:
    """The name as an equation holds it: bare if it is a plain word, otherwise in quotes."""
    return name if re.fullmatch(PLAIN_NAME, name) else f'"{"".join(map(_escape, name))}"'


def unquote_name(text: str) -> str:
    """The inverse of `quote_name`."""
    if text[0] not in "\"'":
        return text
    return _ESCAPE.sub(lambda match: match[2] or chr(int(match[1], 16)), text[1:-1])


def rename(text: str, new: Mapping[str, str]) -> str:
    """A model's text with these names replaced."""

    def replaced(found: re.Match[str]) -> str:
        name = unquote_name(found[0])
        return quote_name(new[name]) if name in new else found[0]

    return re.sub(f"#.*|{QUOTED_NAME}|{PLAIN_NAME}", replaced, text)


def _escape(character: str) -> str:
    if character in '"\\':
        return "\\" + character
    return character if character.isprintable() else f"\\u{{{ord(character):x}}}"
