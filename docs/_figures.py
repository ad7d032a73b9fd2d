"""Draws the README's picture from the example data: ``python docs/_figures.py``."""

from pathlib import Path

from matplotlib.figure import Figure

from sklearn_icrnn import ICRNNRegressor, plots, read_experiments
from sklearn_icrnn.report._quantities import number
from sklearn_icrnn.report._typesetting import with_arrows, with_powers

DOCS = Path(__file__).resolve().parent


def quick_start() -> Figure:
    runs = read_experiments(DOCS.parent / "examples" / "reaction.csv")
    model = ICRNNRegressor().fit(runs)
    figure = Figure(figsize=(9.4, 3.1))
    left = plots.plot_fit(model, experiment=0, ax=figure.add_axes((0.07, 0.16, 0.29, 0.72)))
    left.set_title(f"Measurements in (one of {len(runs)} runs)", weight="bold", size="medium")
    right = figure.add_axes((0.55, 0.16, 0.44, 0.72))
    right.set_title("Reactions and constants out", weight="bold", size="medium", loc="left")
    right.set_axis_off()
    right.annotate(
        "",
        (-0.04, 0.35),
        (-0.34, 0.35),
        arrowprops={"arrowstyle": "simple", "color": "#777777"},
        size=28,
        xycoords="axes fraction",
    )
    for row, equation in enumerate(model.network_.equations):
        k = model.parameters_.loc[f"k{row + 1}"]
        constant = (
            f"k = {number(k.value)} {with_powers(k.unit)}  (95 %: {number(k.lower)} to {number(k.upper)})"
        )
        top = 0.95 - 1.12 * row / len(model.k_)
        right.text(0.0, top, with_arrows(equation), size="large", va="top")
        right.text(0.0, top - 0.11, constant, color="#555555", va="top")
    return figure


if __name__ == "__main__":
    (DOCS / "figures").mkdir(exist_ok=True)
    quick_start().savefig(DOCS / "figures" / "quick-start.png", dpi=100)
