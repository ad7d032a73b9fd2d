"""A whole fit as a plain document, in the user's names and units, and back."""

from ._data import data_document, data_from
from ._fields import Field, plain
from ._refitting import refit_options, refit_text
from ._results import CHANGED, findings_document, result_document, result_from

__all__ = [
    "CHANGED",
    "Field",
    "data_document",
    "data_from",
    "findings_document",
    "plain",
    "refit_options",
    "refit_text",
    "result_document",
    "result_from",
]
