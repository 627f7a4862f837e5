"""What `show` says of a card."""

import collections
import textwrap
from typing import Any

import attrs

from solideos.cards.card import Card, unread_data
from solideos.cards.lookup import split_reference
from solideos.cards.reading import CONFIRMATIONS
from solideos.cards.verification import verify
from solideos.cli import output
from solideos.errors import listed
from solideos.models.listing import T_ref_text, parameter_table
from solideos.models.model import assembly_of, derived_text
from solideos.models.screening import describe_range
from solideos.report.tables import Table, printable

_WIDTH = 100
_GLUE = "\N{NO-BREAK SPACE}"  # keeps a unit on the line of its number


def show_card(reference: str, style: str | None) -> None:
    card, member = split_reference(reference)
    names = [card.model_name(member)] if member else list(card.models)
    if style == "bibtex":
        print(printable(_bibtex(card, names)))
        return
    facts = {name: _facts(card, name) for name in names}
    rows = [(k, n, *p.values()) for k, each in facts.items() for n, p in each["params"].items()]
    table = Table(("model", "parameter", "value", "stderr", "unit"), rows)
    head = {
        "card": card.key,
        "name": card.name,
        "formula": card.formula,
        "default": card.default,
        "catalogue": card.catalogue,
    }
    content = {**head, "models": facts, "data": list(card.data), "unavailable": card.unavailable}
    blocks = [_heading(card), *(_model_text(card, name, facts[name]) for name in names)]
    text = "\n\n".join(blocks if member else [*blocks, *_other_members(card)])
    output.emit(style, lambda: text, lambda: content, table.csv)


def _bibtex(card: Card, names: list[str]) -> str:
    entries = {}
    for name in names:
        reference = card.models[name].reference
        if reference and reference not in entries:
            entries[reference] = reference.bibtex(f"{card.key}_{name}")
    return "\n\n".join(entries.values())


def _facts(card: Card, name: str) -> dict[str, Any]:
    model = card.models[name]
    outcomes = verify(attrs.evolve(card, checks={name: card.checks.get(name, ())}))
    params = {
        key: {"value": value, "stderr": model.errors.get(key), "unit": model.unit(key)}
        for key, value in model.params.items()
    }
    return {
        "form": str(model.layout),
        "params": params,
        "derived": model.derived,
        "T_ref": model.T_ref,
        "P_ref": model.P_ref,
        "range": model.range,
        "reference": model.reference and attrs.asdict(model.reference),
        "confirmed": card.confirmed.get(name),
        "checks": collections.Counter(o.status for o in outcomes if o.subject == model.name),
        "notes": model.notes,
    }


def _heading(card: Card) -> str:
    about = [card.formula]
    for model in list(card.models.values())[:1]:
        about += [model.system, f"Z = {model.substance.Z:g}" if model.substance.Z else None]
    about += [f"from {card.catalogue}"] if card.catalogue else []
    return _indented(f"{card.key}: {card.name}", listed(filter(None, about)), card.notes)


def _other_members(card: Card) -> list[str]:
    data = [
        f"{card.key}/{k}: {len(d)} rows of {listed(d)}. {d.title}" for k, d in card.data.items()
    ]
    lacking = {**card.unavailable, **unread_data(card)}.items()
    return data + [_indented(f"{card.key}/{name} cannot be used:", why) for name, why in lacking]


def _model_text(card: Card, name: str, facts: dict[str, Any]) -> str:
    model = card.models[name]
    values = (
        f"{key}={value} {unit}".strip()
        for key, value, unit in parameter_table(assembly_of(model)).rows
    )
    ranges = (describe_range(key, *limits) for key, limits in model.range.items())
    all_known = model.errors.keys() == model.params.keys()
    lines = {
        "reference": str(model.reference or ""),
        "parameters": ", ".join(value.replace(" ", _GLUE) for value in values),
        "errors": "" if all_known else "unknown, or fixed, where no bracket is shown",
        "derived": derived_text(model),
        "T_ref": T_ref_text(model.T_ref),
        "P_ref": f"{model.P_ref:g} GPa" if model.P_ref else "",
        "range": ", ".join(ranges) or "not stated",
        "confirmed": CONFIRMATIONS.get(facts["confirmed"], ""),
        "checks": listed(f"{count} {status}" for status, count in facts["checks"].items()),
        "notes": model.notes,
    }
    stated = (f"  {label:<11} {text}" for label, text in lines.items() if text)
    body = (textwrap.fill(line, _WIDTH, subsequent_indent=" " * 14) for line in stated)
    mark = " (default)" if name == card.default else ""
    return "\n".join([f"{model.name}: {model.layout}{mark}", *body]).replace(_GLUE, " ")


def _indented(heading: str, *paragraphs: str) -> str:
    wrapped = (textwrap.fill(text, _WIDTH - 2) for text in paragraphs if text)
    return "\n".join([heading, *(textwrap.indent(text, "  ") for text in wrapped)])
