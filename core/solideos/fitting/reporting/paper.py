"""A fit as parts of a paper: a LaTeX table, and a paragraph for the methods section."""

import inspect
import re
from collections.abc import Callable, Iterable, Iterator

from solideos.fitting.cross_calibration.anchors import AnchoredSolution, anchor_sentence
from solideos.fitting.observables.observations import Observations
from solideos.fitting.reporting import summary
from solideos.fitting.solution import Solution
from solideos.models.layout import Part
from solideos.models.listing import pretty_unit
from solideos.models.model import Model
from solideos.notation import format_number
from solideos.parameters.parameter_set import prefix_of
from solideos.report.latex import latex_text
from solideos.report.tables import printable
from solideos.version import __version__

_GREEK = ("alpha", "beta", "gamma", "delta", "eta", "theta", "nu", "xi", "rho")
_LETTER = "|".join(["[A-Za-z]", *_GREEK])
_SYMBOL = re.compile(rf"(?P<letter>{_LETTER})(?P<index>\d?)(?P<primes>p{{0,2}})")
_SUBSCRIPTED = re.compile(rf"(?P<letter>{_LETTER})_(?P<subscript>[A-Za-z]+)")
_PER_DATASET = re.compile(r"(?P<name>.+)_(?P<dataset>\d+)")


def latex_table(fit: Solution) -> str:
    """Return the table of parameters, with χ²ν and the number of points below it."""
    table = summary.parameter_table(fit)
    cells = [[_symbol(name), _number(value), _unit(unit), *map(latex_text, others)]
             for name, value, unit, *others in table.cells]  # fmt: skip
    blank = [""] * (len(table.columns) - 2)
    closing = [["Points", str(fit.setup.n_points), *blank]]
    if fit.setup.is_weighted:
        closing.append([r"$\chi^2_\nu$", _number(f"{fit.redchi:.3g}"), *blank])
    heading = [latex_text(column.capitalize()) for column in table.columns]
    lines = [rf"\begin{{tabular}}{{{'l' * len(heading)}}}"]
    for rows in ([heading], cells, closing):
        lines += [r"\hline", *(" & ".join(row) + r" \\" for row in rows)]
    return "\n".join([*lines, r"\hline", r"\end{tabular}"])


def _symbol(name: str) -> str:
    """Return a conventional name such as K0p in mathematical type, and any other one as text."""
    material, _, own = name.rpartition(".")
    if material and _is_symbol(own):
        return f"{_symbol(own)} ({latex_text(material)})"
    if (numbered := _PER_DATASET.fullmatch(name)) and _is_symbol(numbered["name"]):
        return f"{_symbol(numbered['name'])} ({numbered['dataset']})"
    if subscripted := _SUBSCRIPTED.fullmatch(name):
        below = subscripted["subscript"]
        below = _letter(below) if below in _GREEK else rf"\mathrm{{{below}}}"
        return f"${_letter(subscripted['letter'])}_{below}$"
    match = _SYMBOL.fullmatch(name)
    if match is None:
        return latex_text(name)
    index = f"_{match['index']}" if match["index"] else ""
    return "$" + _letter(match["letter"]) + index + "'" * len(match["primes"]) + "$"


def _is_symbol(name: str) -> bool:
    return bool(_SYMBOL.fullmatch(name) or _SUBSCRIPTED.fullmatch(name))


def _letter(name: str) -> str:
    return rf"\{name}" if name in _GREEK else name


def _number(text: str) -> str:
    mantissa, _, exponent = text.partition("e")
    if not re.fullmatch(r"[-+]?\d+", exponent):
        return latex_text(text).replace("-", "$-$")
    return rf"${mantissa} \times 10^{{{int(exponent)}}}$"


def _unit(unit: str) -> str:
    return latex_text(pretty_unit(unit))


def methods_text(fit: Solution) -> str:
    """Return the paragraph, and below it the references that it cites by number."""
    references: list[str] = []

    def cited(sources: Iterable[str]) -> str:
        own = [source for source in dict.fromkeys(sources) if source]
        references.extend(source for source in own if source not in references)
        return f" [{', '.join(str(references.index(each) + 1) for each in own)}]" if own else ""

    models = [
        (f"{name} with " if name else "") + _form(model, cited)
        for name, model in fit.materials.items()
    ]
    components = [
        f"The component '{name}' has {_form(component, cited)}."
        for model in fit.materials.values()
        for name, component in model.components.items()
    ]
    source = fit.setup.published and fit.setup.published.model.reference
    origin = [f"The data are those of an earlier fit{cited([str(source)])}."] if source else []
    states = map(_reference_state, fit.materials.values())
    sentences = [
        f"We fitted {_and(models)} to {_measurements(fit)}, using solideos {__version__}.",
        *components,
        *origin,
        f"The parameters refer to {_and(dict.fromkeys(states))}.",
        *_weights(fit),
        *_constraints(fit),
        _errors(fit),
    ]
    if isinstance(fit, AnchoredSolution):
        sentences += _cross_calibration(fit, cited)
    if part := fit.scale_part:
        if part.names:  # priors alone may fix the pressures
            scales = f"{_and(part.names)}{cited(part.citations)}"
            sentences.append(f"Pressures are on the scale of {scales}.")
        if part.covariance is not None:
            sentences.append("The error that the scale adds to each parameter is given separately.")
        sentences.append(part.note)
    elif any("P" in data for data in fit.setup.datasets):
        sentences.append("The errors do not include that of the pressure scale.")
    listing = "\n".join(f"[{number}] {text}" for number, text in enumerate(references, 1))
    return printable("\n\n".join(filter(None, [" ".join(sentences), listing])))


def _form(model: Model, cited: Callable[[Iterable[str]], str]) -> str:
    return _and(f"{_title(part)}{cited([part.plugin.citation])}" for part in model.layout.parts)


def _cross_calibration(
    fit: AnchoredSolution, cited: Callable[[Iterable[str]], str]
) -> Iterator[str]:
    yield (
        "The materials were compressed together, and we required their models to give the same "
        "pressure in each measurement."
    )
    yield anchor_sentence(fit.anchors, fit.starts)
    if count := int(fit.block.excluded.sum()):
        yield f"We excluded {count} of the {len(fit.block.excluded)} rows."
    sources = [
        f"{name}{cited([str(model.reference)])}"
        for name, model in fit.starts.items()
        if model.reference
    ]
    if sources:
        yield f"We started from the published models of {_and(sources)}."


def _and(items: Iterable[str]) -> str:
    *first, last = list(items)
    return f"{', '.join(first)} and {last}" if first else last


def _title(part: Part) -> str:
    """Return a plugin's name in words, with its options."""
    words = getattr(part.plugin, "title", "") or (inspect.getdoc(part.plugin) or "").split("\n")[0]
    words = re.split(r"[:.] |\.$", words)[0]
    return f"the model {part} ({words})" if words else f"the model {part}"


def _reference_state(model: Model) -> str:
    T = "the static lattice" if model.T_ref == "static" else f"{model.T_ref:g} K"
    return f"{T} and {model.P_ref:g} GPa" if model.P_ref else T


def _measurements(fit: Solution) -> str:
    setup, counts = fit.setup, dict[str, int]()
    for block in setup.blocks:
        counts[block.quantity] = counts.get(block.quantity, 0) + block.freedom
    text = _and(f"{count} measurements of {name}" for name, count in counts.items())
    if len(setup.datasets) > 1:
        text += f" from {len(setup.datasets)} datasets"
    blocks = [block for block in setup.blocks if isinstance(block, Observations)]
    left_out = {(block.dataset, row) for block in blocks for row in block.excluded["row"].tolist()}
    return text + (f" ({len(left_out)} more rows were excluded)" if left_out else "")


def _weights(fit: Solution) -> Iterator[str]:
    setup = fit.setup
    described = dict.fromkeys(summary.weighting(setup, block) for block in setup.blocks)
    if not fit.minimises:
        method = f"We used the procedure '{fit.fitter}'"
    elif fit.exact:
        method = "We minimised the distance of each point from the model, in units of its errors"
    elif setup.is_weighted:
        method = "We used least squares, with effective-variance weights that were iterated"
    else:
        method = "We used least squares"
    yield f"{method} ({'; '.join(described)})."
    for names in summary.correlated_quantities(setup):
        yield (
            f"In each row, {_and(names)} share the errors of their conditions. We counted that "
            "correlation, and took these points at their exact distance from the model."
        )
    if setup.options.loss != "linear":
        yield f"Outliers were down-weighted by the {setup.options.loss.capitalize()} loss."


def _meanings_of_constants(fit: Solution) -> dict[str, str]:
    """Describe the parameters that a model fixes by itself, since a reader may not know them."""
    return {
        prefix_of(material) + name: parameter.spec.doc
        for material, model in fit.materials.items()
        for name, parameter in model.layout.parameters.items()
        if parameter.spec.fixed and parameter.spec.doc
    }


def _constraints(fit: Solution) -> Iterator[str]:
    setup, options = fit.setup, fit.setup.options
    meanings = _meanings_of_constants(fit)
    fixed = [
        f"{name} = {each.value:.8g} {pretty_unit(summary.unit_of(fit, name))}".strip()
        + (f" ({meanings[name]})" if name in meanings else "")
        for name, each in fit.reported.items()
        if name not in setup.variables and name not in fit.tied
    ]
    ties = [f"{name} = {each.text}" for name, each in setup.parameters.ties.items()]
    columns = dict.fromkeys(name for scope in setup.parameters.scopes for name in scope.covariates)
    priors = [f"{p.quantity} = {format_number(p.mean, p.width)}" for p in setup.priors]
    scaled = [
        f"{column} of dataset {number}"
        for number, scope in enumerate(setup.parameters.scopes, 1)
        for column in scope.scale_factors
    ]
    for pattern, items in (
        ("We fixed {}.", fixed),
        ("We imposed {}.", ties),
        ("The values of {} were taken from the data.", list(columns)),
        ("Each dataset had its own {}.", options.per_dataset),
        ("A free scale factor was applied to {}.", scaled),
        ("We used Gaussian priors: {}.", priors),
        ("The result lies at a bound of {}.", fit.at_bound),
    ):
        if items:
            yield pattern.format(_and(items))


def _errors(fit: Solution) -> str:
    start = "Quoted errors are one standard deviation, from the covariance matrix"
    if not fit.setup.is_weighted:
        return f"{start}, scaled by the scatter of the residuals."
    scaled = f" and were multiplied by {fit.scale:.3g}" if fit.scale > 1.005 else ""
    return f"The reduced χ² is {fit.redchi:.3g}. {start}{',' if scaled else ''}{scaled}."
