"""The stoichiometry as a heat map."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap

from ...network import ReactionNetwork
from ._constants import NO_REACTION
from ._lettering import label, letter, say_instead, shortened
from ._marks import COLOURS

# Beyond this many rows or columns, the cells are too small to hold a number.
_MOST_NUMBERED = 40


def draw_stoichiometry(ax: Axes, network: ReactionNetwork, orders: bool) -> None:
    """`Q_re` if `orders`, and else `Q_delta`."""
    if not len(network.k):
        return say_instead(ax, NO_REACTION)
    matrix = network.Q_re if orders else network.Q_delta
    reach = max(float(np.abs(matrix).max()), 1.0)
    colours = LinearSegmentedColormap.from_list("change", [COLOURS[1], "#f7f7f7", COLOURS[0]])
    image = ax.imshow(matrix, cmap=colours, vmin=-reach, vmax=reach, aspect="auto", interpolation="nearest")
    if max(matrix.shape) > _MOST_NUMBERED:
        ax.figure.colorbar(image, ax=ax)
    else:
        for row, column in np.argwhere(np.abs(matrix) >= 0.005):
            value = matrix[row, column]
            text = f"{round(value, 2):{'' if orders else '+'}g}".replace("-", "−")
            ink = "white" if value > 0.7 * reach else "black"
            ax.text(column, row, text, ha="center", va="center", color=ink, size="small", in_layout=False)
    names, style = letter(ax, *(shortened(name, 32) for name in network.species))
    ax.set_yticks(range(len(names)), names, **style)
    ax.set_xticks(range(len(network.k)), [str(number + 1) for number in range(len(network.k))])
    ax.set_xticks(np.arange(len(network.k) - 1) + 0.5, minor=True)
    ax.set_yticks(np.arange(len(names) - 1) + 0.5, minor=True)
    ax.grid(False)
    ax.grid(which="minor", color="white", linewidth=2)
    ax.tick_params(which="both", length=0)
    ax.spines[:].set_visible(False)
    return label(ax, "Reaction", "", "Order in each species" if orders else "Net change of each species")
