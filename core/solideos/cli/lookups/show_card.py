"""What `show` says of a card, of one of its models, or of one of its datasets."""

import textwrap
from collections.abc import Mapping, Sequence

from solideos.cards.card import Card, unread_data
from solideos.cards.description import described, facts_of, identity
from solideos.cards.lookup import split_reference
from solideos.cli import output
from solideos.cli.lookups.alternatives import phases_remark
from solideos.data.dataset import Dataset
from solideos.errors import listed
from solideos.report.tables import Table, printable
from solideos.report.text import WIDTH, wrapped

_GLUE = "\N{NO-BREAK SPACE}"  # keeps a unit on the line of its number
_ON_ONE_SCREEN = 6  # other models, beside the one that is shown in full


def show_card(reference: str, style: str | None, is_complete: bool) -> None:
    """Describe what `reference` names. Unless `is_complete`, a card's other models get one line."""
    card, member = split_reference(reference)
    is_model = member is None or member.lower() in map(str.lower, card.models)
    datasets = {} if is_model else {name.lower(): data for name, data in card.data.items()}
    if member and member.lower() in datasets and style != "bibtex":
        _show_dataset(datasets[member.lower()], style)
        return
    names = list(card.models) if member in (None, "*") else [card.model_name(member)]
    if style == "bibtex":
        print(printable(_bibtex(card, names)))
    elif style:
        _print_facts(card, names, style)
    elif is_complete or member:
        blocks = [_heading(card), *(_model_text(card, name) for name in names)]
        others = _other_members(card) if member in (None, "*") else []
        print(printable("\n\n".join([*blocks, *others])))
    else:
        print(printable("\n\n".join(_summary(card))))
    if not member:
        output.remark(phases_remark(reference, card), style)


def _print_facts(card: Card, names: Sequence[str], style: str) -> None:
    facts = {name: facts_of(card, name) for name in names}
    rows = [(k, n, *p.values()) for k, each in facts.items() for n, p in each["params"].items()]
    content = {
        "card": card.key,
        "name": card.name,
        "formula": card.formula,
        "default": card.default,
        "recommended": card.recommended,
        "catalogue": card.catalogue,
        "models": facts,
        "data": list(card.data),
        "unavailable": card.unavailable,
    }
    table = Table(("model", "parameter", "value", "stderr", "unit"), rows)
    output.emit(style, str, lambda: content, table.csv)


def _show_dataset(data: Dataset, style: str | None) -> None:
    table = data.table()
    marks = ["excluded" if row in data.excluded else "" for row in range(1, len(data) + 1)]
    rows = [[n, *row, mark] for n, (row, mark) in enumerate(zip(table.rows, marks, strict=True), 1)]
    numbered = Table(["row", *table.columns, "fit"], rows)
    scale = f"Pressure scale: {data.scale_name or 'not stated'}."
    heading = _indented(data.title, scale, *data.notes, *data.warnings)
    output.emit(
        style,
        lambda: f"{heading}\n\n{numbered.text(WIDTH)}",
        lambda: output.records(numbered),
        numbered.csv,
    )


def _bibtex(card: Card, names: Sequence[str]) -> str:
    entries = {}
    for name in names:
        reference = card.models[name].reference
        if reference and reference not in entries:
            entries[reference] = reference.bibtex(f"{card.key}_{name}")
    return "\n\n".join(entries.values())


def _heading(card: Card, with_notes: bool = True) -> str:
    about = [card.formula]
    if card.formula and (model := next(iter(card.models.values()), None)):
        about += [model.system, f"Z = {model.substance.Z:g}" if model.substance.Z else None]
    about += [f"from {card.catalogue}"] if card.catalogue else []
    notes = card.notes if with_notes else ""
    return _indented(f"{card.key}: {card.name}", listed(filter(None, about)), notes)


def _summary(card: Card) -> list[str]:
    """Return the recommended model in full, and the names and ranges of a few others."""
    if len(card.models) <= 1:
        models = [_model_text(card, name) for name in card.models]
        return [_heading(card), *models, *_other_members(card)]
    first = card.recommended
    others = sorted((k for k in card.models if k != first), key=lambda name: name != card.default)
    shown = others[: _ON_ONE_SCREEN if first else 2 * _ON_ONE_SCREEN]
    rows: list[tuple[str, ...]] = [
        (_marked(card, name), identity(card.models[name])["range"]) for name in shown
    ]
    blocks = [_heading(card, with_notes=False)]
    if first:
        blocks.append(_model_text(card, first, is_brief=True))
    elif len(kinds := {_kind_of(identity(model)) for model in card.models.values()}) == 1:
        blocks[0] = _indented(blocks[0], kinds.pop())
    header: tuple[str, ...] = ("other models" if first else "model", "range")
    formulas = [card.models[name].substance.formula or "" for name in shown]
    if len(set(formulas)) > 1:
        header += ("formula",)
        rows = [(*row, formula) for row, formula in zip(rows, formulas, strict=True)]
    blocks.append(Table(header, rows).text(WIDTH))
    total = len(card.models) + len(card.unavailable)
    ending = f"The card has {total} models. Add --all for all their notes, and for its data."
    return [*blocks, wrapped(ending)]


def _kind_of(words: Mapping[str, str]) -> str:
    return f"Phase: {words['phase']}. Structure: {words['structure']}."


def _other_members(card: Card) -> list[str]:
    """Describe the datasets, and whatever cannot be used."""
    blocks = [
        _indented(
            f"{card.key}/{name}",
            f"{len(data)} rows of {listed(data)}. {'' if data.title == name else data.title}",
        )
        for name, data in card.data.items()
    ]
    lacking = {**card.unavailable, **unread_data(card)}.items()
    return blocks + [_indented(f"{card.key}/{name} cannot be used:", why) for name, why in lacking]


def _marked(card: Card, name: str) -> str:
    marks = {
        "default": name == card.default,
        "recommended": name == card.recommended != card.default,
        "flagged": card.confirmed.get(name) == "flagged",
    }
    words = listed(word for word, holds in marks.items() if holds)
    return f"{name} ({words})" if words else name


def _model_text(card: Card, name: str, is_brief: bool = False) -> str:
    model = card.models[name]
    facts = described(model, facts_of(card, name), _GLUE)
    left_out = ("derived", "confirmed", "checks", "notes") if is_brief else ()
    lines = [f"  {label:<11} {text}" for label, text in facts.items() if label not in left_out]
    title = wrapped(f"{card.key}/{_marked(card, name)}: {model.layout}", indent="    ")
    body = (wrapped(line.replace("\n", " "), indent=" " * 14) for line in lines)
    return "\n".join([title, *body]).replace(_GLUE, " ")


def _indented(heading: str, *paragraphs: str) -> str:
    texts = (wrapped(text.strip(), WIDTH - 2) for text in paragraphs if text)
    return "\n".join([wrapped(heading), *(textwrap.indent(text, "  ") for text in texts)])
