"""What a plugin needs to draw figures that look and behave like those of the core."""

from solideos.report.plots import (
    COLOURS,
    AxesLike,
    Panel,
    Plot,
    Series,
    new_figure,
    plain_text,
    save_figure,
)

__all__ = [
    "COLOURS",
    "AxesLike",
    "Panel",
    "Plot",
    "Series",
    "new_figure",
    "plain_text",
    "save_figure",
]
