"""Drawing results on Matplotlib axes. Importing this loads Matplotlib, so do it late."""

from .._series import Columns, Residuals, Trace, fine_grid, fitted_residuals, fitted_trace, runs_to_show
from ._constants import column_constants, draw_arrhenius, draw_constants, fitted_constants, reference_title
from ._curves import Key, draw_fit, draw_residuals, key_for, run_title
from ._errors import MOST_NAMED, draw_errors, fitted_errors
from ._forecast import forecast_figure
from ._graph import draw_network
from ._lettering import PageFigure, shortened
from ._marks import add_legend, mark
from ._matrix import draw_stoichiometry
from ._profile import doubtful_parameters, draw_profile
from ._rivals import draw_parting, draw_rivals, leading_rivals, most_disputed, rival_entries
from ._scheme import Scheme, scheme_of, scheme_of_model
from ._training import draw_loss, draw_scores, fold_scores

__all__ = [
    "MOST_NAMED",
    "Columns",
    "Key",
    "PageFigure",
    "Residuals",
    "Scheme",
    "Trace",
    "add_legend",
    "column_constants",
    "doubtful_parameters",
    "draw_arrhenius",
    "draw_constants",
    "draw_errors",
    "draw_fit",
    "draw_loss",
    "draw_network",
    "draw_parting",
    "draw_profile",
    "draw_residuals",
    "draw_rivals",
    "draw_scores",
    "draw_stoichiometry",
    "fine_grid",
    "fitted_constants",
    "fitted_errors",
    "fitted_residuals",
    "fitted_trace",
    "fold_scores",
    "forecast_figure",
    "key_for",
    "leading_rivals",
    "mark",
    "most_disputed",
    "reference_title",
    "rival_entries",
    "run_title",
    "runs_to_show",
    "scheme_of",
    "scheme_of_model",
    "shortened",
]
