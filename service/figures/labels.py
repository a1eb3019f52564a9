"""Names beside their points, where they cover nothing else."""

from typing import Any

from matplotlib.axes import Axes
from matplotlib.patheffects import withStroke
from matplotlib.transforms import Bbox

HALO = withStroke(linewidth=1.6, foreground="white")
_DIRECTIONS = (1, 0), (-1, 0), (0, 1), (0, -1), (1, 1), (-1, 1), (1, -1), (-1, -1)


def place_labels(axes: Axes, labels: dict[Any, str]) -> None:
    """Put each label in the nearest free spot, in order. One without room is left out."""
    figure = axes.get_figure(root=True)
    assert figure
    figure.draw_without_rendering()
    taken = [Bbox([xy - 3, xy + 3]) for xy in axes.transData.transform(list(labels))]
    taken += [text.get_window_extent() for text in axes.texts]
    for point, text in labels.items():
        for distance, (dx, dy) in (
            (d, direction) for d in (5, 14, 26) for direction in _DIRECTIONS
        ):
            style: Any = {
                "xytext": (distance * dx, distance * dy),
                "textcoords": "offset points",
                "ha": ("center", "left", "right")[dx],
                "va": ("center", "bottom", "top")[dy],
                "fontsize": 7,
                "parse_math": False,
                "path_effects": [HALO],
                "in_layout": False,
            }
            trial = axes.annotate(text, point, **style)
            box = trial.get_window_extent().padded(1)
            trial.remove()
            if not box.count_overlaps(taken) and axes.bbox.count_contains(box.corners()) == 4:
                line = {"arrowstyle": "-", "lw": 0.4, "color": "0.5", "shrinkA": 0, "shrinkB": 3}
                axes.annotate(text, point, arrowprops=line if distance > 5 else None, **style)
                taken.append(box)
                break
