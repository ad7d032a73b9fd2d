"""From files to one DataFrame for each experiment."""

from collections.abc import Iterable, Mapping

import pandas as pd

from ._options import Options
from ._study import PathName, read_study

Choice = str | int


def read_experiments(
    paths: PathName | Iterable[PathName],
    *,
    time: Choice | None = None,
    experiment: Choice | None = None,
    species: Choice | Iterable[Choice] | None = None,
    sheet: Choice | Iterable[Choice] | None = None,
    header: int | None = None,
    separator: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    time_format: str | None = None,
    temperature_unit: str | None = None,
    runs: Choice | Iterable[Choice] | None = None,
    labels: Choice | Iterable[Choice] | None = None,
    roles: Mapping[Choice, str] | None = None,
    units: Mapping[Choice, str] | None = None,
    detection_limit: float | Mapping[str, float] | None = None,
) -> list[pd.DataFrame]:
    """Read measurements from CSV, TSV or TXT files and from workbooks (.xlsx, .xlsm, .xls, .ods).

    The layout, encoding, separator, decimal mark and units are found from the file. The options are for
    what a file leaves open; an error or a note names the one that is needed. Rows, columns and sheets
    count from 1.

    Parameters
    ----------
    paths : path or iterable of paths
        One file or several.
    time : str or int, optional
        The column of times.
    experiment : str or int, optional
        The column that names the runs, or ``"none"`` to read each table as one run.
    species : list of str or int, optional
        The species to read; others are skipped. For a file with no header, the names of its columns.
    sheet : str or int, or a list of them, optional
        The sheets to read. By default, every visible sheet with a table over time.
    header : int, optional
        The row that names the columns, or 0 if there is none.
    separator : str, optional
        The character between cells, or ``"tab"`` or ``"space"``.
    decimal : {".", ","}, optional
        The decimal mark of numbers stored as text.
    encoding : str, optional
        The encoding of text files, such as ``"cp1251"``.
    time_format : {"day-first", "month-first", "h:mm", "mm:ss"}, optional
        How to read ``01/02/2024`` or ``1:30``.
    temperature_unit : {"C", "K", "F"}, optional
        The unit of a temperature column that states none.
    runs : list of str or int, optional
        The runs to keep, by name, or by number if no run is named by one.
    labels : list of str or int, optional
        Columns that label the runs, even if they hold numbers.
    roles : mapping of column to str, optional
        What a column is: ``"time"``, ``"experiment"``, ``"species"``, ``"temperature"``, ``"label"``,
        ``"volume"``, ``"flow"``, ``"dose A"``, ``"feed A"``, ``"names"`` (of a long table's species) or
        ``"skip"``.
    units : mapping of column to str, optional
        A column's unit, in place of any that its heading gives.
    detection_limit : float or mapping of species to float, optional
        What readings such as ``<LOQ`` and ``n.d.`` lie under, in the units of the result.

    Returns
    -------
    list of DataFrame
        One for each experiment, in order of time, all with the same columns of floats: ``time``, the
        species, any doses, feeds, ``flow`` and ``volume``, and any ``temperature``, in kelvin. NaN is "not
        measured". ``attrs`` holds the ``name``, the ``units`` by column, the run's ``labels``, the
        ``limits`` of censored readings, and ``notes`` on what was read, skipped or assumed.

    Raises
    ------
    ValueError
        If a file is ambiguous, damaged or past a limit of size.
    OSError
        If a file cannot be opened.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "run.csv")
    ...     _ = path.write_text("Zeit / min;[A] (mM)\\n0;1,5\\n10;0,75\\n")
    ...     (run,) = read_experiments(path)
    >>> run["A"].tolist(), run.attrs["units"]
    ([1.5, 0.75], {'time': 'min', 'A': 'mM'})
    """
    options = Options(
        time,
        experiment,
        _several(species),
        _several(sheet),
        header,
        separator,
        decimal,
        encoding,
        time_format,
        temperature_unit,
        runs=_several(runs),
        labels=_several(labels),
        roles={} if roles is None else roles,
        units={} if units is None else units,
        detection_limit=detection_limit,
    )
    return read_files(paths, options)


def _several(choices: Choice | Iterable[Choice] | None) -> tuple[Choice, ...]:
    return () if choices is None else (choices,) if isinstance(choices, str | int) else tuple(choices)


def read_files(paths: PathName | Iterable[PathName], options: Options) -> list[pd.DataFrame]:
    """`read_experiments` with its options gathered."""
    return read_study(paths, options).frames
