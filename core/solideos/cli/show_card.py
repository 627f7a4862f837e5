"""What `show` says of a card."""

import textwrap
from typing import Any

from solideos.cards.card import Card, unread_data
from solideos.cards.description import described, facts_of
from solideos.cards.lookup import split_reference
from solideos.cli import output
from solideos.errors import listed
from solideos.report.tables import Table, printable

_WIDTH = 100
_GLUE = "\N{NO-BREAK SPACE}"  # keeps a unit on the line of its number


def show_card(reference: str, style: str | None) -> None:
    card, member = split_reference(reference)
    names = [card.model_name(member)] if member else list(card.models)
    if style == "bibtex":
        print(printable(_bibtex(card, names)))
        return
    facts = {name: facts_of(card, name) for name in names}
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
    stated = (f"  {label:<11} {text}" for label, text in described(model, facts, _GLUE).items())
    body = (textwrap.fill(line, _WIDTH, subsequent_indent=" " * 14) for line in stated)
    mark = " (default)" if name == card.default else ""
    return "\n".join([f"{model.name}: {model.layout}{mark}", *body]).replace(_GLUE, " ")


def _indented(heading: str, *paragraphs: str) -> str:
    wrapped = (textwrap.fill(text, _WIDTH - 2) for text in paragraphs if text)
    return "\n".join([heading, *(textwrap.indent(text, "  ") for text in wrapped)])
