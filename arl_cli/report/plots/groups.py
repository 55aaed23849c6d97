"""`groups --plot`: correlations overall and within subpopulations, and a scatter."""

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.image import AxesImage

from arl_cli.analysis.pictures import GroupPicture
from arl_cli.arrays import Floats
from arl_cli.report.plots.canvas import canvas, draw_message, wrapped
from arl_cli.wording import short

MOST_TICKS = 12
MOST_IN_LEGEND = 10


def plot_groups(file: str, pictures: list[GroupPicture], total: int) -> None:
    if not pictures:
        draw_message(file, "No groups: no two features correlate above --corr.")
        return
    with canvas(file, 14, 4.2 * len(pictures) + 0.3) as figure:
        if total > len(pictures):
            figure.suptitle(f"{len(pictures)} of {total:,} groups, spurious and mixed ones first")
        rows = figure.subfigures(len(pictures), squeeze=False)[:, 0]
        for row, picture in zip(rows, pictures, strict=True):
            group = picture.group
            row.suptitle(wrapped(f"Group {group.id}, {group.redundancy}. {group.text}", 150))
            overall, within, scatter = row.subplots(1, 3)
            image = _heatmap(overall, picture.overall, picture.members, "Overall")
            if picture.within is None:
                within.set_axis_off()
                within.text(0.5, 0.5, "No subpopulations found", ha="center", color="grey")
            else:
                title = f"Within {short(picture.split or 'the subpopulations found')}"
                _heatmap(within, picture.within, picture.members, title)
            row.colorbar(image, ax=within, shrink=0.8, label="correlation")
            _scatter(scatter, picture)


def _heatmap(axes: Axes, matrix: Floats, names: list[str], title: str) -> AxesImage:
    image = axes.imshow(matrix, cmap="RdBu_r", vmin=-1, vmax=1, interpolation="nearest")
    ticks = np.unique(np.linspace(0, len(names) - 1, MOST_TICKS).round().astype(int))
    axes.set_yticks(ticks, [short(names[tick]) for tick in ticks])
    axes.set_xticks(
        ticks,
        [short(names[tick], 18) for tick in ticks],
        rotation=45,
        ha="right",
        rotation_mode="anchor",
        fontsize=7,
    )
    axes.set_title(title)
    if len(names) <= 7:
        for (row, column), value in np.ndenumerate(matrix):
            colour = "white" if abs(value) > 0.6 else "black"
            axes.text(
                column, row, f"{round(value, 2) + 0.0:.2f}", ha="center", va="center", color=colour
            )
    return image


def _scatter(axes: Axes, picture: GroupPicture) -> None:
    names = picture.subpopulations
    palette = colormaps["tab10" if len(names) <= 10 else "tab20"]
    colours = palette(picture.labels % palette.N)
    across, up = picture.points.T
    axes.scatter(across, up, c=colours, s=9, alpha=0.7, linewidths=0)
    axes.set_xlabel(short(picture.axes[0], 40))
    axes.set_ylabel(short(picture.axes[1], 36))
    axes.locator_params(nbins=5)
    if 1 < len(names) <= MOST_IN_LEGEND:
        handles = [axes.scatter([], [], color=palette(index), s=20) for index in range(len(names))]
        # A leading space keeps matplotlib from hiding a name that starts with an underscore.
        axes.legend(
            handles,
            [f" {short(name, 16)}" for name in names],
            title=short(picture.split or "found", 16),
            loc="center left",
            bbox_to_anchor=(1, 0.5),
            frameon=False,
        )
    elif len(names) > 1:
        axes.set_title(f"Coloured by {len(names):,} subpopulations")
