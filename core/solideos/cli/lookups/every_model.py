"""`calc` for all the models of a card, with their spread."""

import itertools
import re
import warnings
from collections.abc import Iterator, Mapping

import attrs
import numpy as np

from solideos.cards.card import Card
from solideos.cards.description import identity
from solideos.cli import output, states
from solideos.cli.lookups import alternatives
from solideos.cli.lookups.one_model import identity_text
from solideos.cli.lookups.request import Request
from solideos.errors import ModelError, RangeWarning, SolideosError, listed, reason_of
from solideos.messages import Option
from solideos.models.model import DEFAULT_T_REF, Model, bound_model_of
from solideos.notation import format_number
from solideos.numerics.arrays import common_shape, scalar
from solideos.physics.solid import SAME_TEMPERATURE
from solideos.report.tables import Table
from solideos.report.text import WIDTH

_ON_ONE_SCREEN = 7  # models, with two lines for each


@attrs.frozen
class _Answers:
    """The answer of each model of a card by its name, or the reason why it has none."""

    card: Card
    request: Request
    results: Mapping[str, states.States]
    refused: Mapping[str, str]

    @property
    def models(self) -> list[Model]:
        return [self.card.models[name] for name in self.results]

    def is_in_range(self, name: str) -> bool:
        return bool(np.all(self.results[name].columns["in_range"]))

    def best_first(self) -> list[str]:
        """Order the names: the recommended model, those in range, and flagged ones last."""
        card = self.card
        return sorted(
            self.results,
            key=lambda name: (
                name != card.recommended,
                not self.is_in_range(name),
                card.confirmed.get(name) == "flagged",
            ),
        )


def print_every_model(card: Card, request: Request, style: str | None, is_brief: bool) -> None:
    """Print the answers of a card's models. If `is_brief`, the text keeps to one screen."""
    answers = _answers(card, _at_one_temperature(card, request))
    solved, results = answers.request.solved, list(answers.results.values())
    spread = states.spread_of(results, solved)
    if style:
        states.print_states(style, results, {"spread": spread, **_json_head(answers)})
    else:
        _print_heading(answers)
        if is_brief:
            _print_briefly(answers)
        else:
            states.print_states(None, [answers.results[k] for k in answers.best_first()], {})
        states.print_spread(solved, results[0].units[solved], spread)
    output.remark(alternatives.phases_remark(request.options.material, card), style)
    for text in _brief_notes(answers) if is_brief and not style else _full_notes(answers):
        output.wrapped_note(text)


def _answers(card: Card, request: Request) -> _Answers:
    results, refused = {}, dict(card.unavailable)
    for name, model in card.models.items():
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", RangeWarning)  # the table marks each row
                results[name] = _answer(request.adjusted(model), request)
        except SolideosError as fault:
            refused[name] = reason_of(fault)
    if not results:
        reason = next(iter(refused.values()), "")
        raise ModelError(f"No model of {card.key} answers. ", reason, code="no-answer")
    return _Answers(card, request, results, refused)


def _answer(model: Model, request: Request) -> states.States:
    path = model.layout.path
    if path and request.options.path != path:
        raise ModelError(f"It is a {model.layout.path_title}, which ", Option(path), " shows.")
    state = request.state(model)
    state[request.solved]  # raises if the model cannot give it
    return request.columns(model, state, with_usual=False)


def _at_one_temperature(card: Card, request: Request) -> Request:
    """Ask all models at the same temperature, or their spread would be one of temperatures."""
    usual = [bound_model_of(model).default_temperature for model in card.models.values()]
    if usual and not request.settles_T and np.ptp(usual) > SAME_TEMPERATURE:
        request = attrs.evolve(request, inputs={**request.inputs, "T": scalar(DEFAULT_T_REF)})
    if any(bound_model_of(model).has_volume for model in card.models.values()):
        return request
    asked = request.asked or ["C_P"]
    return attrs.evolve(request, solved=asked[0], asked=asked)


def _json_head(answers: _Answers) -> dict[str, object]:
    models = answers.models
    return {
        "refused": answers.refused,
        "references": {model.name: str(model.reference or "") for model in models},
        "recommended": answers.card.recommended,
        "models": {
            model.name: {k: getattr(model, k) for k in ("phase", "structure", "range", "scale")}
            for model in models
        },
    }


def _print_heading(answers: _Answers) -> None:
    kinds = {identity_text(model, ("phase", "structure")) for model in answers.models}
    output.paragraph(f"{answers.card.key}. {kinds.pop()}" if len(kinds) == 1 else "")


def _print_briefly(answers: _Answers) -> None:
    """Print one state of several models, or several states of one."""
    names = answers.best_first()
    first = answers.results[names[0]]
    if common_shape(*first.columns.values()):
        model = answers.card.models[names[0]]
        output.paragraph(f"{model.name}. {identity_text(model, ('range', 'scale'))}")
        states.print_states(None, [first], {})
        return
    request = answers.request
    shown = list(dict.fromkeys([request.solved, *request.asked]))
    conditions = [
        f"{name} = {format_number(float(first.columns[name]))} {first.units[name]}"
        for name in ("P", "T")
        if name in first.columns and name not in shown
    ]
    headers = [states.header_of(name, first.units) for name in shown]
    values = [[answers.results[name].cell(k) for k in shown] for name in names[:_ON_ONE_SCREEN]]
    outside = [not answers.is_in_range(name) for name in names[:_ON_ONE_SCREEN]]
    for row in itertools.compress(values, outside):
        row[0] += f" {states.OUTSIDE}"
    margin = len(Table([*headers, "x"], [[*row, "x"] for row in values]).text().split("\n")[0]) - 1
    rows = []
    for name, cells in zip(names, values, strict=False):
        label, facts = _two_lines(answers, name, max(WIDTH - margin, 40))
        rows += [[*cells, label], [*("" for _ in cells), facts]]
    at = f", at {' and '.join(conditions)}" if conditions else ""
    output.paragraph(Table([*headers, f"model, range and scale{at}"], rows).text())
    output.paragraph(f"{states.OUTSIDE} outside the range" if any(outside) else "")


def _two_lines(answers: _Answers, name: str, width: int) -> tuple[str, str]:
    """Return the name of a model, and its range and scale, each within `width` if it can be."""
    model = answers.card.models[name]
    words = identity(model)
    marks = ["flagged"] if answers.card.confirmed.get(name) == "flagged" else []
    scale = re.sub(r"\w+/", "", model.scale) or "scale not stated"  # a record names its material
    facts = "; ".join([*marks, words["range"], scale])
    label = model.name if len(model.name) <= width else name
    return label, facts if len(facts) <= width else f"{facts[: width - 3]}..."


def _brief_notes(answers: _Answers) -> Iterator[str]:
    card, first = answers.card, next(iter(answers.results.values()))
    total = len(card.models) + len(card.unavailable)
    count = (
        1 if common_shape(*first.columns.values()) else min(len(answers.results), _ON_ONE_SCREEN)
    )
    source = f", via {card.catalogue}" if card.catalogue else ""
    yield (
        f"Shown: {count} of {total} models{source}. The card recommends none. Add --all for every "
        "row and its citation."
    )
    yield from _where_covered(answers)


def _full_notes(answers: _Answers) -> Iterator[str]:
    card = answers.card
    for model in answers.models:
        labels = ("range", "scale") if card.formula == model.substance.formula else ("phase",)
        yield f"{model.name}: {model.reference or 'no source'}. {identity_text(model, labels)}"
    for name, reason in answers.refused.items():
        yield f"{card.key}/{name} is left out. {reason}"
    if flagged := [name for name, word in card.confirmed.items() if word == "flagged"]:
        yield f"These are flagged, so read `solideos show {card.key}` first: {listed(flagged)}."
    yield (
        "An error counts only what is published for that model, and the errors of the inputs. "
        "Where no correlations are published, the parameters count as independent."
    )
    yield from _where_covered(answers)


def _where_covered(answers: _Answers) -> Iterator[str]:
    """If no model of the card is within its range, name those of other cards that are."""
    columns = next(iter(answers.results.values())).columns
    if {"P", "T"} <= columns.keys() and not any(map(answers.is_in_range, answers.results)):
        conditions = {name: np.asarray(columns[name], dtype=float) for name in ("P", "T")}
        yield alternatives.covering_remark(answers.card, conditions)
