"""`calc` for all the models of a card, with their spread."""

import re
import warnings
from collections.abc import Iterator, Mapping, Sequence

import attrs
import numpy as np

from solideos.cards.card import Card
from solideos.cards.description import error_limits, range_text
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
from solideos.report.text import WIDTH, wrapped

_ON_ONE_SCREEN = 14  # lines of the table, which has two or more for each model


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
        """Order the names: the recommended model, those in range, and flagged ones last.

        A model that states no range is never outside it, and follows those that state one.
        """
        card = self.card
        return sorted(
            self.results,
            key=lambda name: (
                name != card.recommended,
                not self.is_in_range(name),
                card.confirmed.get(name) == "flagged",
                not card.models[name].range,
            ),
        )


def print_every_model(card: Card, request: Request, style: str | None, is_brief: bool) -> None:
    """Print the answers of a card's models. If `is_brief`, the text keeps to one screen."""
    answers = _answers(card, _at_one_temperature(card, request))
    solved, results = answers.request.solved, list(answers.results.values())
    spread = states.spread_of(results, solved)
    shown = None
    if style:
        states.print_states(style, results, {"spread": spread, **_json_head(answers)})
    elif is_brief:
        _print_heading(answers)
        shown = _print_briefly(answers)
        _print_error_limits(answers, shown)
        if np.array_equal(spread["all"], spread["in_range"]):
            spread = {**spread, "all": np.array(np.nan)}  # one line says it
    else:
        _print_heading(answers)
        states.print_states(None, [answers.results[k] for k in answers.best_first()], {})
    if not style:
        states.print_spread(solved, results[0].units[solved], spread)
    output.remark(alternatives.phases_remark(request.options.material, card), style)
    for text in _brief_notes(answers, len(shown)) if shown else _full_notes(answers):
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
        remark = alternatives.remark_on_request(card, request)
        raise ModelError(
            f"No model of {card.key} answers. ", reason, remark and f" {remark}", code="no-answer"
        )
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


def _print_briefly(answers: _Answers) -> list[str]:
    """Print one state of several models, or several states of one. Return the models' names."""
    names = answers.best_first()
    first = answers.results[names[0]]
    if common_shape(*first.columns.values()):
        model = answers.card.models[names[0]]
        output.paragraph(f"{model.name}. {identity_text(model, ('range', 'scale'))}")
        states.print_states(None, [first], {})
        return names[:1]
    request = answers.request
    shown = list(dict.fromkeys([request.solved, *request.asked]))
    conditions = [
        f"{name} = {format_number(float(first.columns[name]))} {first.units[name]}"
        for name in ("P", "T")
        if name in first.columns and name not in shown
    ]
    headers = [states.header_of(name, first.units) for name in shown]
    values = {name: [answers.results[name].cell(k) for k in shown] for name in names}
    for name, cells in values.items():
        cells[0] += "" if answers.is_in_range(name) else f" {states.OUTSIDE}"
    margin = sum(
        max(map(len, column)) + 2 for column in zip(headers, *values.values(), strict=True)
    )
    rows: list[list[str]] = []
    printed: list[str] = []
    for name, cells in values.items():
        label, *facts = _description(answers, name, max(WIDTH - margin, 40))
        if printed and len(rows) + 1 + len(facts) > _ON_ONE_SCREEN:
            break
        rows += [[*cells, label], *([*("" for _ in cells), line] for line in facts)]
        printed.append(name)
    at = f", at {' and '.join(conditions)}" if conditions else ""
    output.paragraph(Table([*headers, f"model, range and scale{at}"], rows).text())
    if not all(map(answers.is_in_range, printed)):
        output.paragraph(f"{states.OUTSIDE} outside the range")
    return printed


def _description(answers: _Answers, name: str, width: int) -> list[str]:
    """Return the name of a model, and then its range and scale in lines of at most `width`."""
    model = answers.card.models[name]
    marks = ["flagged"] if answers.card.confirmed.get(name) == "flagged" else []
    scale = re.sub(r"\w+/", "", model.scale) or "scale not stated"  # a record names its material
    span = range_text(model, is_brief=True)
    facts = "; ".join([*marks, span or "no stated range", scale])
    label = model.name if len(model.name) <= width else name
    return [label, *wrapped(facts, width).split("\n")]


def _print_error_limits(answers: _Answers, names: Sequence[str]) -> None:
    """Say what the errors of these models' answers leave out."""
    request = answers.request
    sigma = f"sigma_{request.solved}"
    limits = [
        error_limits(answers.card.models[name], request.inputs, {})
        for name in names
        if np.isfinite(answers.results[name].columns.get(sigma, np.nan)).any()
    ]
    if every := list(dict.fromkeys(limit for each in limits for limit in each)):
        which = "these errors" if all(each == limits[0] for each in limits) else "some errors"
        output.paragraph(f"In {which}, {' and '.join(every)}.")


def _brief_notes(answers: _Answers, count: int) -> Iterator[str]:
    card = answers.card
    total = len(card.models) + len(card.unavailable)
    source = f", via {card.catalogue}" if card.catalogue else ""
    silent = f" {len(answers.refused)} cannot answer." if answers.refused else ""
    yield (
        f"Shown: {count} of {total} models{source}.{silent} The card recommends none. Add --all "
        "for every row and its citation."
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
