"""From cells to numbers, whatever their decimal mark and whatever was typed beside them."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import lru_cache

import numpy as np

from ...._typing import Floats
from ..._censoring import UNDER, UNDETECTED
from ..._units import Unit, as_time_unit, lowered_powers, parse_unit
from .._options import Options
from ..grid._sheet import UNCALCULATED, Sheet, Stored, listed, quoted

_PLAIN = re.compile(r"[-+]?(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][-+]?\d+)?")
_PLAIN_WITH = {".": _PLAIN, ",": re.compile(_PLAIN.pattern.replace(r"\.", ","))}
_NUMBER = re.compile(
    r"(?P<about>[~≈]|ca\.?|approx\.?|"
    r"about)? ?(?P<sign>[-+]?)(?P<digits>\d{1,3}(?:[ '’]\d{3})+(?:[.,]\d+)?|[.,]?\d[\d.,]*)"
    r"(?:[eEdD](?P<exponent>[-+]?\d+)| ?[x×*·] ?10(?:\^|\*\*|(?=-))\(?(?P<power>[-+]?\d+)\)?)? ?(?P<rest>.*)"
)
_ASIDE = re.compile(r"(?:±|\+/?-) ?[\d.,]+(?:[eE][-+]?\d+)? ?(?P<unit>.*)|\(.*\)|[*†‡?!]+")
_SPELT = {0x2212: "-", 0x2013: "-", 0x066B: "."}
_GROUPED = {
    mark: re.compile(rf"[1-9]\d{{0,2}}(?:{re.escape(mark)}\d{{2,3}})*{re.escape(mark)}\d{{3}}")
    for mark in ".,"
}
_OTHER = {".": ",", ",": "."}
_NOT_MEASURED = re.compile(
    r"[<>≤≥].*|#.*|err:\d+|[-–—−?*./_x]+|-999+(?:[.,]0*)?|(?:n[./ ]?[adqmnb]|k\.?a|b\.?[dq]\.?l|"
    r"b\.?l\.?[oq]?[qd]?|"
    r"lo[dq]|nan|null|none|missing|traces?|tr|(?:not|below) .*|over(?:flow)?|н[./]?[од]|未检出|不検出)\.?",
    re.IGNORECASE,
)
_INFINITE = re.compile(r"[-+]?(?:inf|infinity|∞)", re.IGNORECASE)


@dataclass(frozen=True)
class _Typed:
    """A number as it was typed: its digits still hold their marks."""

    sign: str
    digits: str
    exponent: str
    unit: Unit | None
    annotated: bool


@lru_cache(maxsize=4096)
def _typed(cell: str) -> _Typed | None:
    if len(cell) > 120:
        return None
    cell = lowered_powers(cell)
    match = _NUMBER.fullmatch(re.sub(r'^="(.*)"$', r"\1", cell).removeprefix("'").translate(_SPELT))
    if match is None:
        return None
    rest, unit = match["rest"], parse_unit(match["rest"]) if match["rest"] else None
    aside = _ASIDE.fullmatch(rest) if unit is None else None
    if rest and unit is None and aside is None:
        return None
    if aside and aside["unit"]:
        unit = parse_unit(aside["unit"])
    if re.fullmatch(r"\d+\.\d\d?\.\d*", match["digits"]):
        return None
    exponent = match["exponent"] or match["power"] or "0"
    return _Typed(
        match["sign"], re.sub("[ '’]", "", match["digits"]), exponent, unit, bool(aside or match["about"])
    )


def _typed_limit(cell: str) -> _Typed | None:
    return _typed(under[1]) if (under := UNDER.fullmatch(cell)) else None


def is_number(cell: str) -> bool:
    return bool(cell) and (_PLAIN.fullmatch(cell.replace(",", ".")) is not None or _typed(cell) is not None)


def is_not_measured(cell: str) -> bool:
    return bool(_NOT_MEASURED.fullmatch(cell) or UNDETECTED.fullmatch(cell))


def unit_in(cell: str) -> Unit | None:
    return typed.unit if (typed := _typed(cell)) else None


def _mark_of(digits: str) -> str | None:
    """The decimal mark that these digits prove; "?" if either is possible; None if they have none."""
    last = max(".,", key=digits.rfind)
    if last not in digits:
        return None
    if _OTHER[last] in digits:
        return last
    if digits.count(last) > 1:
        return _OTHER[last]
    return "?" if _GROUPED[last].fullmatch(digits) else last


def decimal_marks(cells: Iterable[str]) -> set[str]:
    """The decimal marks that these cells prove to be in use."""
    marks = set()
    for cell in cells:
        signs = cell.count(".") + cell.count(",")
        if not signs or isinstance(cell, Stored) or (signs == 1 and ("," if "," in cell else ".") in marks):
            continue
        if (typed := _typed(cell) or _typed_limit(cell)) and (mark := _mark_of(typed.digits)):
            if mark == "?" and typed.exponent != "0":
                mark = max(".,", key=typed.digits.rfind)
            if mark != "?" and _value(typed, mark) is not None:
                marks.add(mark)
    return marks


def _value(typed: _Typed, mark: str) -> float | None:
    whole, _, fraction = typed.digits.partition(mark)
    grouping = _OTHER[mark]
    if (grouping in whole and not _GROUPED[grouping].fullmatch(whole)) or not (fraction or "0").isdecimal():
        return None
    return float(f"{typed.sign}{whole.replace(grouping, '') or 0}.{fraction}e{typed.exponent}")


@dataclass
class NumberReader:
    """Reads the columns of one table. `marks` are the decimal marks proved anywhere in it.

    `decimals` are the `typed_decimals` of its readings, and `fractions` says that it shows some as percent.
    """

    sheet: Sheet
    options: Options
    marks: set[str]
    decimals: set[int] = field(default_factory=set)
    fractions: bool = False

    def read(
        self,
        cells: Sequence[str],
        rows: Sequence[int],
        heading: str,
        unit: Unit | None,
        *,
        times: bool = False,
    ) -> tuple[Floats, Unit | None, Floats | None]:
        """The column's numbers in one unit, with NaN where nothing was measured, and any limits.

        A censored reading has no number but a limit, which is infinite if the cell does not state it.
        """
        plain = _PLAIN_WITH.get(self._common_mark())
        values = np.array(
            [
                float(cell.replace(",", "."))
                if isinstance(cell, Stored) or (plain and plain.fullmatch(cell))
                else np.nan
                for cell in cells
            ]
        )
        # Instruments write -999 or -9999 for a failed reading.
        doubtful = np.flatnonzero(~np.isfinite(values) | (values <= -999)).tolist()
        unusual = [index for index in doubtful if cells[index]]
        if not unusual:
            return values, unit, None
        values[unusual] = np.nan
        limits = np.full(len(values), np.nan)
        own_marks = decimal_marks(cells) or self.marks
        uniform = all(_mark_of(cell) == "?" or cell == "0" for cell in cells if is_number(cell))
        remarks: dict[str, list[int]] = {}
        for index in unusual:
            cell = cells[index]
            limit = _typed_limit(cell)
            typed = limit or _typed(cell)
            if limit is None and UNDETECTED.fullmatch(cell):
                limits[index] = np.inf
                remarks.setdefault("was read as under a limit that it does not state", []).append(index)
                continue
            if typed is None or (limit is None and is_not_measured(cell)):
                self._check_is_no_number(cell, rows[index], heading)
                remarks.setdefault("was read as not measured", []).append(index)
                continue
            mark = "." if isinstance(cell, Stored) else self.options.decimal or _mark_of(typed.digits) or "."
            if mark == "?":
                mark = self._settle(cell, own_marks, uniform, rows[index], heading)
                if mark not in cell or not own_marks:
                    meaning = "a decimal mark" if mark in cell else "a mark between thousands"
                    if mark == "," or "," in cell or self.sheet.separator == ";":
                        flag = self.options.spell("decimal", _OTHER[mark])
                        remarks.setdefault(
                            f"was read with {meaning}; if that is wrong, give {flag}", []
                        ).append(index)
            value = _value(typed, mark)
            if value is None or np.isinf(value):
                because = f" with {self.options.spell('decimal', mark)}" if self.options.decimal else ""
                raise self.sheet.error(
                    rows[index], heading, f"{quoted(cell)} is not a number{because}. Correct it."
                )
            if typed.unit is not None:
                own = (as_time_unit(typed.unit) if times else None) or typed.unit
                unit = unit or own
                if own.kind != unit.kind or (own.kind in ("temperature", "other") and own != unit):
                    problem = (
                        f"{quoted(cell)} cannot be converted to the column's {unit.symbol}. Use one unit."
                    )
                    raise self.sheet.error(rows[index], heading, problem)
                if own.factor != unit.factor:
                    value = float(f"{value * own.factor / unit.factor:.15g}")
                    remarks.setdefault(f"was converted to {unit.symbol}", []).append(index)
            if typed.annotated:
                remarks.setdefault("was read as the number alone", []).append(index)
            if limit is None:
                values[index] = value
            else:
                limits[index] = value or np.nan
                remarks.setdefault(
                    f"was read as {'under that limit' if value else 'not measured'}", []
                ).append(index)
        for remark, indices in remarks.items():
            examples = listed((cells[index] for index in indices), most=3)
            where = self.sheet.where(rows[index] for index in indices)
            self.sheet.note(f"in {quoted(heading)}, {examples} ({where}) {remark}.")
        return values, unit, None if np.isnan(limits).all() else limits

    def _common_mark(self) -> str:
        """The decimal mark of the whole table, or "" if cells must be judged one by one."""
        if self.options.decimal or len(self.marks) == 1:
            return self.options.decimal or next(iter(self.marks))
        return "" if self.marks or self.sheet.separator == ";" else "."

    def _settle(self, cell: str, marks: set[str], uniform: bool, row: int, heading: str) -> str:
        """The decimal mark for a cell such as 1,234."""
        if len(marks) == 1:
            return next(iter(marks))
        if not marks and "," not in cell and (uniform or self.sheet.separator != ";"):
            return "."
        if not marks and uniform and self.sheet.separator == ";":
            return ","
        raise self.sheet.question(
            row,
            heading,
            f"the mark in {quoted(cell)} may be a decimal mark or stand between thousands. "
            f"Name the decimal mark: {self.options.spell('decimal', ',', '.')}.",
            "decimal",
            ",",
            ".",
        )

    def _check_is_no_number(self, cell: str, row: int, heading: str) -> None:
        """Words may stand for a missing value, but what may hide a number must be corrected."""
        if cell == UNCALCULATED or cell.startswith("="):
            problem = (
                "holds a formula with no stored result. Open the file in a spreadsheet and save it again."
            )
        elif re.fullmatch(r"\d{4}-\d\d-\d\d.*|\d{1,2}[-. ]+[^\W\d]{3}\.?", cell):
            problem = (
                f"{quoted(cell)} is a date; a spreadsheet may have made it from a number. Type the "
                "number again."
            )
        elif _INFINITE.fullmatch(cell) or (re.search(r"\d", cell) and not is_not_measured(cell)):
            problem = (
                f"{quoted(cell)} is not a number. Correct it, or leave the cell empty if nothing was "
                "measured."
            )
        else:
            return
        raise self.sheet.error(row, heading, problem)
