"""libSBML, which is optional and reports failure only by return values."""

from typing import Any

from .._identifiers import printable

MODEL_ID, TITLE = "network", "Reaction network"


def library() -> Any:
    try:
        import libsbml
    except ImportError:
        raise ImportError("SBML needs libSBML. Install it with: pip install python-libsbml") from None
    return libsbml


def fill(element: Any, **attributes: Any) -> Any:
    """Call the element's setters, and give it back."""
    for name, value in attributes.items():
        # libSBML leaves alone an ampersand that looks like an entity, so `&lt;` would be read back as `<`.
        value = printable(value).replace("&", "&amp;") if name == "Name" else value
        if status := getattr(element, f"set{name}")(value):
            raise RuntimeError(f"libSBML refused {value!r} as {name} (status {status}).")
    return element
