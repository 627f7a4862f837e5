"""Writes the page that gives each model's equation, parameters and source, from the plugins."""

import inspect
import re

from solideos.models.layout import Part
from solideos.models.listing import pretty_unit
from solideos.registry import offers

LONGEST_EQUATION = 130  # in characters of LaTeX, which is about the width of the page
COMMON = ("solideos_plugins.isotherms.", "solideos_plugins.thermal.")

INTRODUCTION = """# Equations of the models

A model is one isotherm followed by any number of thermal terms, joined by `+`, as in
`vinet+debye(law=slb)`. This page gives the equation, the parameters and the source of each. It is
generated from the plugins by `make figures`, and `solideos show NAME` prints the same facts.

In all equations x = V/V0 and R is the gas constant. Unless a model says otherwise, n is the number
of atoms in a formula unit.
Every isotherm also has the parameter `V0`, the volume at the reference pressure and temperature.
A thermal term is stated in full. Its pressure at the reference temperature is then subtracted, so
that the isotherm holds there. A parameter that is marked as held is fitted only if you free it.
"""


LAWS = """## Laws for the Grüneisen parameter

A term with the option `law` takes one of these laws, as in `debye(law=tange)`. Its parameters then
replace `q`. Unless the table gives θ, it follows from γ = −d ln θ/d ln V.

| `law` | Equation | Parameters |
|---|---|---|
| `power` | γ = γ0 x^q | `gamma0`, `q` |
| `fei` | γ = γ0 x^q, and θ = θ0 x^(−γ) | `gamma0`, `q` |
| `speziale` | γ = γ0 exp[q0 (x^q1 − 1)/q1] | `gamma0`, `q0`, `q1` |
| `tange` | γ = γ0 [1 + a (x^b − 1)] | `gamma0`, `a`, `b` |
| `altshuler` | γ = γ∞ + (γ0 − γ∞) x^β | `gamma0`, `gamma_inf`, `beta` |
| `sokolova` | γ = δ − 1/6 + (K'/2 − t/3)/[1 − 2tP/(3K)] | `delta`, `t` |
| `slb` | (θ/θ0)² = 1 + 6γ0 f + γ0 (18γ0 − 6 − 9q0) f² | `gamma0`, `q0` |
| `q-compromise` | γ = γ0 x, and θ = θ0 | `gamma0` |

P, K and K' are those of the isotherm, and f = (x^(−2/3) − 1)/2 is the Eulerian strain. The laws
`fei` and `q-compromise` give a pressure, but they have no free energy.
"""


def plain(text):
    """Keep the symbols in a plugin's text from being read as Markdown."""
    return text.replace("*", r"\*").replace("|", r"\|")


def parameter_rows(plugin):
    for name, spec in Part(plugin).parameters(has_isotherm=True).items():
        default = "" if spec.default is None else f"{spec.default:g}"
        held = "held" if spec.fixed else "fitted"
        yield f"`{name}`", plain(spec.doc), pretty_unit(spec.unit), default, held


def option_rows(plugin):
    for name, spec in Part(plugin).option_specs.items():
        choices = ", ".join(f"`{choice}`" for choice in spec.choices)
        default = f"`{spec.default}`" if spec.choices else ""
        yield f"`{name}`", plain(spec.doc), choices, default


def table(headers, rows):
    """Return a Markdown table without its empty columns, or nothing if it has no rows."""
    columns = [column for column in zip(headers, *rows, strict=True) if any(column[1:])]
    lines = [f"| {' | '.join(cells)} |" for cells in zip(*columns, strict=True)]
    return "\n".join([lines[0], "|---" * len(columns) + "|", *lines[1:]]) if lines else ""


def equations(plugin):
    """Return the equation. A long one gets a line for each of its definitions."""
    is_long = len(plugin.equation) > LONGEST_EQUATION
    pieces = re.split(r",\s*\\q?quad\s*", plugin.equation) if is_long else [plugin.equation]
    return "\n\n".join(f"$$\n{piece}\n$$" for piece in pieces if piece)


def source(plugin):
    if not plugin.citation:
        return "No single paper is cited for this form. Cite the source of your parameters."
    linked = re.sub(r"doi:([^\s;]+)", r"[doi:\1](<https://doi.org/\1>)", plugin.citation)
    return f"Source: {linked.rstrip('.')}."


def section(plugin):
    paragraphs = [
        f"### `{plugin.name}`: {plugin.title}",
        equations(plugin),
        plain(inspect.cleandoc(plugin.__doc__ or "")),
        table(("Parameter", "Meaning", "Unit", "Default", "In a fit"), parameter_rows(plugin)),
        table(("Option", "Meaning", "Choices", "Default"), option_rows(plugin)),
        source(plugin),
    ]
    return "\n\n".join(filter(None, paragraphs)) + "\n"


def models_page():
    pieces = [INTRODUCTION]
    for heading, kind in (("Isotherms", "eos_models"), ("Thermal terms", "thermal_models")):
        plugins = offers(kind).values()
        common_first = sorted(plugins, key=lambda each: not each.__module__.startswith(COMMON))
        pieces += [f"## {heading}\n", *map(section, common_first)]
    return "\n".join([*pieces, LAWS])
