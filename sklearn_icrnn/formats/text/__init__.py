"""The language in which models are written and printed."""

from ._assembly import Assembled, assemble, is_plain
from ._candidates import parse_candidate_file
from ._formulas import binding, format_expression, number_text, parse_expression, read_whole_formula
from ._names import quote_name, rename
from ._parsing import Listing, Step, parse_listing
from ._printing import format_column, format_equation, format_reaction, write_text
from ._scanner import QUOTES, Place, Scanner
from ._sides import EXACT

__all__ = [
    "EXACT",
    "QUOTES",
    "Assembled",
    "Listing",
    "Place",
    "Scanner",
    "Step",
    "assemble",
    "binding",
    "format_column",
    "format_equation",
    "format_expression",
    "format_reaction",
    "is_plain",
    "number_text",
    "parse_candidate_file",
    "parse_expression",
    "parse_listing",
    "quote_name",
    "read_whole_formula",
    "rename",
    "write_text",
]
