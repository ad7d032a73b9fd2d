"""A fit as a PEtab (version 1) problem, whose weighted residuals at the nominal values are the fit's own."""

from ._files import PETAB_FILES, check_petab, petab_files

__all__ = ["PETAB_FILES", "check_petab", "petab_files"]
