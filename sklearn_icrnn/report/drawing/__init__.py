"""Drawing results on Matplotlib axes. Importing this loads Matplotlib, so do it late."""

from ._constants import draw_arrhenius, draw_constants
from ._curves import Key, draw_fit, draw_residuals, key_for
from ._graph import draw_network
from ._scheme import Scheme, scheme_of
from ._lettering import PageFigure
from ._marks import add_legend
from ._matrix import draw_stoichiometry
from ._series import Residuals, Trace, fine_grid, fitted_residuals, fitted_trace, runs_to_show
from ._training import draw_loss, draw_scores, fold_scores

__all__ = [
    "Key",
    "PageFigure",
    "Residuals",
    "Scheme",
    "Trace",
    "add_legend",
    "draw_arrhenius",
    "draw_constants",
    "draw_fit",
    "draw_loss",
    "draw_network",
    "draw_residuals",
    "draw_scores",
    "draw_stoichiometry",
    "fine_grid",
    "fitted_residuals",
    "fitted_trace",
    "fold_scores",
    "key_for",
    "runs_to_show",
    "scheme_of",
]
