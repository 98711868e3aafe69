"""The ranks from simulation-based calibration."""

import pandas as pd
import xarray as xr
from matplotlib.figure import Figure

from relzoo.plots.canvas import text

_MOST_PANELS = 24


def ranks(table: pd.DataFrame) -> Figure:
    """ArviZ's ECDF-difference plot of each column, up to the first two dozen."""
    import arviz_plots
    from matplotlib import pyplot

    shown = table.iloc[:, :_MOST_PANELS]
    values = {text(name): (("chain", "draw"), shown[name].to_numpy()[None]) for name in shown}
    tree = xr.DataTree.from_dict({"prior_sbc": xr.Dataset(values)})
    size = 11, 0.6 + 2.6 * -(-len(values) // 3)
    plots = arviz_plots.plot_ecdf_pit(
        tree,
        backend="matplotlib",
        col_wrap=3,
        figure_kwargs={"figsize": size, "layout": "constrained"},
    )
    figure = plots.viz["figure"].item()
    pyplot.close(figure)  # ArviZ made it with pyplot, which would keep it alive.
    return figure
