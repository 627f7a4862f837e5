import argparse
import collections
import inspect
from typing import Any

from solideos.cards.lookup import cards, span_of
from solideos.cli import output
from solideos.errors import SolideosError, listed
from solideos.models.layout import Part
from solideos.quantities.quantity import quantities
from solideos.registry import KINDS, offers, registry
from solideos.report.tables import Table

TOPICS = ("materials", "models", "quantities", "fitters", "gauges", "formats", "plugins")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("topic", nargs="?", choices=TOPICS, help="by default all of them")
    parser.add_argument(
        "search", nargs="?", default="", help="for materials: a formula, element or name"
    )
    parser.add_argument(
        "--P", type=float, help="only materials with a model that covers this, in GPa"
    )
    parser.add_argument("--T", type=float, help="likewise, in K")
    output.add_style(parser)


def run(options: argparse.Namespace) -> None:
    narrowed = options.search or options.P is not None or options.T is not None
    topic = options.topic or ("materials" if narrowed or options.style == "csv" else None)
    if narrowed and topic != "materials":
        raise SolideosError("A search, --P and --T apply to materials only.")
    tables = {
        name: materials(options.search, options.P, options.T)
        if name == "materials"
        else _TABLES[name]()
        for name in ([topic] if topic else TOPICS)
    }
    if "materials" in tables and not options.style:
        tables["materials"] = _readable(tables["materials"], bool(narrowed))
    if topic:
        output.emit_table(options.style, tables[topic])
        return
    text = "\n\n".join(
        Table(t.columns, t.rows, name.capitalize()).text() for name, t in tables.items()
    )
    output.emit(
        options.style, lambda: text, lambda: {k: output.records(t) for k, t in tables.items()}, str
    )


def materials(search: str = "", P: float | None = None, T: float | None = None) -> Table:
    state = {name: value for name, value in (("P", P), ("T", T)) if value is not None}
    rows = []
    for card in cards(search, P=P, T=T):
        names = [name for name, model in card.models.items() if not state or model.covers(**state)]
        data = "" if card.catalogue else listed(card.data)  # a catalogue's take long to read
        rows.append(
            (
                card.key,
                card.formula,
                card.name,
                listed(names, 40),
                data,
                span_of(card),
                card.catalogue,
            )
        )
    return Table(("card", "formula", "name", "models", "data", "range", "catalogue"), rows)


def _readable(table: Table, narrowed: bool) -> Table:
    """For a terminal: long lists become counts, and a whole catalogue becomes one line."""
    rows = [
        (
            key,
            formula,
            name[:40],
            models if len(models) < 30 else f"{models.count(',') + 1} in all",
            span,
        )
        for key, formula, name, models, _, span, catalogue in table.rows
        if narrowed or not catalogue
    ]
    counts = collections.Counter(row[-1] for row in table.rows if row[-1])
    for catalogue, count in counts.items():
        how = "" if narrowed else "; find them with `solideos list materials WORD`"
        output.note(
            f"note: {count} materials {'here' if narrowed else 'more'} are from {catalogue}{how}."
        )
    return Table(("card", "formula", "name", "models", "range"), rows)


def purpose(item: Any) -> str:
    """The first paragraph of a plugin's docstring."""
    return " ".join((inspect.getdoc(item) or "").partition("\n\n")[0].split())


def _models() -> Table:
    rows = [
        (
            name,
            kind,
            " ".join([*core, *Part(plugin).parameters(has_isotherm=True)]),
            purpose(plugin),
        )
        for key, kind, core in (
            ("eos_models", "isotherm", ["V0"]),
            ("thermal_models", "thermal", []),
        )
        for name, plugin in offers(key).items()
    ]
    return Table(("name", "kind", "parameters", "description"), rows)


def _quantities() -> Table:
    rows = [
        (q.name, q.unit, q.role, q.amount, q.doc, listed(q.spellings, 40), listed(q.units, 60))
        for q in quantities().values()
    ]
    return Table(("name", "unit", "role", "counts", "meaning", "also headed", "also in"), rows)


def _described(kind: str) -> Table:
    rows = [(name, purpose(item)) for name, item in offers(kind).items()]
    return Table(("name", "description"), rows)


def _gauges() -> Table:
    gauges = offers("gauges").items()
    rows = [
        (name, f"{g.zero:g} {g.unit}", f"{g.P_max:g} GPa", g.reference.citation)
        for name, g in gauges
    ]
    return Table(("name", "ambient reading", "calibrated to", "reference"), rows)


def _plugins() -> Table:
    found = registry()
    for kind in KINDS:
        found.offers(kind)
    labels = dict.fromkeys([*found.provided, *found.faults])
    rows = [(k, found.faults.get(k, "ok"), listed(found.provided.get(k, []), 6)) for k in labels]
    return Table(("plugin", "state", "provides"), rows)


_TABLES = {
    "models": _models,
    "quantities": _quantities,
    "fitters": lambda: _described("fitters"),
    "gauges": _gauges,
    "formats": lambda: _described("formats"),
    "plugins": _plugins,
}
