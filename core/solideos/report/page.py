"""One HTML page that holds all that it shows, and runs and fetches nothing."""

import base64
from collections.abc import Sequence
from pathlib import Path

import attrs

from solideos.report.plots import Plot, image_bytes
from solideos.report.tables import Table, printable


@attrs.frozen
class Section:
    heading: str
    tables: Sequence[Table]
    plot: Plot | None = None
    caption: str = ""
    notes: Sequence[str] = ()


def page(title: str, conclusions: Sequence[str], sections: Sequence[Section]) -> str:
    import jinja2

    environment = jinja2.Environment(autoescape=True, trim_blocks=True, lstrip_blocks=True)
    environment.filters["image"] = _image
    template = environment.from_string(Path(__file__).with_name("page.html").read_text("utf-8"))
    return printable(template.render(title=title, conclusions=conclusions, sections=sections))


def _image(plot: Plot) -> str:
    svg = image_bytes(plot.figure(), "figure.svg")
    return "data:image/svg+xml;base64," + base64.b64encode(svg).decode()
