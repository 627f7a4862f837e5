"""The command `list`: the materials, and all that the plugins offer."""

import argparse
import collections
import textwrap
from collections.abc import Callable, Mapping, Sequence

import attrs

from solideos.cards.card import Card
from solideos.cards.lookup import cards, span_of, structure_of
from solideos.cli import output
from solideos.cli.lookups.show_plugin import named_items, purpose
from solideos.errors import SolideosError, listed, suggest
from solideos.messages import Option
from solideos.models.layout import Part
from solideos.quantities.quantity import quantities
from solideos.registry import KINDS, offers, registry
from solideos.report.tables import Table
from solideos.report.text import WIDTH

_DESCRIBED_KINDS = ("observables", "composites", "conditions", "fitters", "formats", "commands")
_ON_ONE_SCREEN = 10  # cards that a search finds, with two lines for each
_IN_A_TERMINAL = {"quantities": ("name", "unit", "meaning")}
"""For a table that is too wide, the columns to print as text. JSON and CSV have them all."""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    topics = ["materials", *_tables()]
    parser.add_argument(
        "topic",
        nargs="?",
        metavar="TOPIC",
        help=f"one of {', '.join(topics)}; by default all of them. Any other word is a search",
    )
    parser.add_argument(
        "search",
        nargs="*",
        help="for materials: names, formulas, elements, authors or years, such as Mg Si O",
    )
    parser.add_argument(
        "--P", type=float, help="only materials with a model that covers this pressure, in GPa"
    )
    parser.add_argument(
        "--T", type=float, help="only materials with a model that covers this temperature, in K"
    )
    parser.add_argument(
        "--all", action="store_true", help="print every material that is found, not only the best"
    )
    output.add_style(parser)


def run(options: argparse.Namespace) -> None:
    tables, topic, words = _tables(), options.topic, options.search
    if topic and topic not in ("materials", *tables):
        topic, words = None, [topic, *words]
        if not cards(" ".join(words)):
            raise SolideosError(
                f"'{' '.join(words)}' is no topic, and matches no material. ",
                suggest(words[0], ["materials", *tables]),
                code="unknown-topic",
            )
    search = " ".join(words)
    state = {name: value for name in ("P", "T") if (value := getattr(options, name)) is not None}
    is_narrowed = bool(search or state)
    topic = topic or ("materials" if is_narrowed or options.style == "csv" else None)
    if is_narrowed and topic != "materials":
        raise SolideosError(
            "A search, ", Option("P"), " and ", Option("T"), " apply only to materials."
        )
    names = [topic] if topic else ["materials", *tables]

    def table(name: str) -> Table:
        return _materials(search, state) if name == "materials" else tables[name]()

    def text(name: str) -> str:
        if name == "materials":
            return _materials_text(search, state, is_complete=options.all)
        return _narrow(table(name), _IN_A_TERMINAL.get(name)).text(WIDTH)

    if topic:
        output.emit(
            options.style,
            lambda: text(topic),
            lambda: output.records(table(topic)),
            lambda: table(topic).csv(),
        )
    else:
        output.emit(
            options.style,
            lambda: "\n\n".join(f"{name.capitalize()}\n{text(name)}" for name in names),
            lambda: {name: output.records(table(name)) for name in names},
            str,
        )


def _covering(card: Card, state: Mapping[str, float]) -> list[str]:
    return [name for name, model in card.models.items() if not state or model.covers(**state)]


def _materials(search: str, state: Mapping[str, float]) -> Table:
    rows = [
        (
            card.key,
            card.formula,
            card.name,
            listed(_covering(card, state), 40),
            "" if card.catalogue else listed(card.data),  # a catalogue's are slow to read
            span_of(card),
            card.catalogue,
            next((model.phase for model in card.models.values()), ""),
            structure_of(card),
        )
        for card in cards(search, P=state.get("P"), T=state.get("T"))
    ]
    columns = ("card", "formula", "name", "models", "data", "range", "catalogue")
    return Table((*columns, "phase", "structure"), rows)


def _materials_text(search: str, state: Mapping[str, float], is_complete: bool) -> str:
    """List the best matches of a search. Without a search, a whole catalogue becomes one note."""
    is_search = bool(search or state) or is_complete
    found = cards(search, P=state.get("P"), T=state.get("T"), catalogues=is_search)
    if not is_search:
        for name, catalogue in offers("catalogues").items():
            if count := len(catalogue().files()):
                output.wrapped_note(
                    f"{count} more materials are from {name} {catalogue().version()}. Find them "
                    "with `solideos list materials WORD`."
                )
        rows = [(c.key, _with_structure(c), len(c.models), span_of(c)) for c in found]
        return _one_line_each(Table(("card", "phase", "models", "range"), rows), shortened=1)
    shown = found if is_complete else found[:_ON_ONE_SCREEN]
    if len(shown) < len(found):
        output.wrapped_note(f"These are the best {len(shown)} of {len(found)}. Add --all for all.")
    for name, count in collections.Counter(c.catalogue for c in shown if c.catalogue).items():
        output.wrapped_note(f"From {name}: {count} of these materials.")
    lines = (line for card in shown for line in _two_lines(card, state, search))
    return "\n".join(lines) or "No material matches."


def _two_lines(card: Card, state: Mapping[str, float], search: str) -> tuple[str, str]:
    if card.formula is None and (name := search.strip().lower()) in card.models:
        # In a collection of substances, one model is the material that was asked for.
        model = card.models[name]
        alone = span_of(attrs.evolve(card, models={name: model}))
        facts = [model.substance.formula, "1 model", alone]
        return f"{card.key}/{name}: {card.name}", f"    {'; '.join(filter(None, facts))}"
    count = len(_covering(card, state))
    facts = [card.formula, f"{count} model{'' if count == 1 else 's'}", span_of(card)]
    room = max(WIDTH - len(card.key) - 2, 10)
    name = textwrap.shorten(_with_structure(card), room, placeholder="...")
    details = textwrap.shorten("; ".join(filter(None, facts)), WIDTH - 4, placeholder="...")
    return f"{card.key}: {name}", f"    {details}"


def _with_structure(card: Card) -> str:
    structure = structure_of(card).partition(",")[0]
    return f"{card.name} ({structure})" if structure and structure not in card.name else card.name


def _one_line_each(table: Table, shortened: int) -> str:
    """Return a table within the width of a terminal, by shortening the cells of one column."""
    excess = max(map(len, table.text().split("\n"))) - WIDTH
    room = max(max((len(row[shortened]) for row in table.cells), default=0) - excess, 12)
    rows = table.cells
    for row in rows:
        if len(row[shortened]) > room:
            row[shortened] = row[shortened][: room - 3] + "..."
    return Table(table.columns, rows).text(WIDTH)


def _narrow(table: Table, columns: Sequence[str] | None) -> Table:
    places = [table.columns.index(name) for name in columns or table.columns]
    return Table(columns or table.columns, [[row[i] for i in places] for row in table.rows])


def _tables() -> dict[str, Callable[[], Table]]:
    described = {kind: _described(kind) for kind in _DESCRIBED_KINDS if kind in KINDS}
    return {
        "models": _models,
        "quantities": _quantities,
        "gauges": _gauges,
        **described,
        "plugins": _plugins,
    }


def _models() -> Table:
    rows = []
    for key, kind, core in (("eos_models", "isotherm", ["V0"]), ("thermal_models", "thermal", [])):
        for name, plugin in offers(key).items():
            parameters = " ".join([*core, *Part(plugin).parameters(has_isotherm=True)])
            rows.append((name, kind, parameters, purpose(plugin)))
    return Table(("name", "kind", "parameters", "description"), rows)


def _quantities() -> Table:
    rows = [
        (q.name, q.unit, q.role, q.amount, q.doc, listed(q.spellings, 40), listed(q.units, 60))
        for q in quantities().values()
    ]
    return Table(("name", "unit", "role", "counts", "meaning", "also headed", "also in"), rows)


def _described(kind: str) -> Callable[[], Table]:
    def table() -> Table:
        rows = [(name, purpose(item)) for name, item in named_items(kind).items()]
        return Table(("name", "description"), rows)

    return table


def _gauges() -> Table:
    rows = [
        (name, f"{gauge.zero:g} {gauge.unit}", f"{gauge.P_max:g} GPa", gauge.reference.citation)
        for name, gauge in offers("gauges").items()
    ]
    return Table(("name", "ambient reading", "calibrated to", "reference"), rows)


def _plugins() -> Table:
    found = registry()
    for kind in KINDS:
        found.offers(kind)
    labels = dict.fromkeys([*found.provided, *found.faults])
    rows = [(k, found.faults.get(k, "ok"), listed(found.provided.get(k, []), 6)) for k in labels]
    return Table(("plugin", "state", "provides"), rows)
