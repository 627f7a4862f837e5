import argparse
import collections
import inspect
import textwrap
from typing import Any

import attrs

from solideos.cards.card import Card
from solideos.cards.lookup import find_card, split_reference
from solideos.cards.reading import CONFIRMATIONS
from solideos.cards.verification import verify
from solideos.cli import output
from solideos.errors import SolideosError, listed
from solideos.notation import format_number
from solideos.physics.fields import OptionSpec, ParamSpec, fields_of
from solideos.physics.gauge import Gauge
from solideos.physics.screening import describe_range
from solideos.registry import NAMED_KINDS, offers
from solideos.report.tables import Table, printable

_GLUE = "\N{NO-BREAK SPACE}"  # keeps a unit on the line of its number


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("name", help="a card, CARD/MODEL, a parameter file, a plugin or a gauge")
    parser.add_argument("--bibtex", action="store_true", help="print the references as BibTeX")
    output.add_style(parser)


def run(options: argparse.Namespace) -> None:
    if options.bibtex and options.style:
        raise SolideosError("Choose one of --bibtex, --json and --csv.")
    plugins = [offers(kind).get(options.name.lower()) for kind in NAMED_KINDS]
    plugin = next(filter(None, plugins), None)
    if plugin is not None and not find_card(options.name):
        _show_plugin(plugin, options)
        return
    card, member = split_reference(options.name)
    names = [card.model_name(member)] if member else list(card.models)
    if options.bibtex:
        cited = {
            ref: f"{card.key}_{k}" for k in reversed(names) if (ref := card.models[k].reference)
        }
        print(printable("\n\n".join(ref.bibtex(key) for ref, key in reversed(cited.items()))))
        return
    facts = {name: _facts(card, name) for name in names}
    rows = [(k, n, *p.values()) for k, each in facts.items() for n, p in each["params"].items()]
    table = Table(("model", "parameter", "value", "stderr", "unit"), rows)
    head = {"card": card.key, "name": card.name, "formula": card.formula, "default": card.default}
    content = {**head, "models": facts, "data": list(card.data), "unavailable": card.unavailable}
    output.emit(options.style, lambda: _text(card, facts, not member), lambda: content, table.csv)


def _facts(card: Card, name: str) -> dict[str, Any]:
    model = card.models[name]
    outcomes = verify(attrs.evolve(card, checks={name: card.checks.get(name, ())}))
    return {
        "form": str(model.layout),
        "params": {
            k: {"value": v, "stderr": model.errors.get(k), "unit": model.unit(k)}
            for k, v in model.params.items()
        },
        "derived": model.derived,
        "T_ref": model.T_ref,
        "range": model.range,
        "reference": model.reference and attrs.asdict(model.reference),
        "confirmed": card.confirmed.get(name),
        "checks": collections.Counter(o.status for o in outcomes if o.subject == model.name),
        "notes": model.notes,
    }


def _text(card: Card, facts: dict[str, dict[str, Any]], whole: bool) -> str:
    substance = next((model.substance for model in card.models.values()), None)
    about = [
        card.formula,
        substance and substance.system,
        substance and substance.Z and f"Z = {substance.Z:g}",
    ]
    blocks = [_wrapped(f"{card.key}: {card.name}", listed(filter(None, about)), card.notes)]
    blocks += [_model_text(card, name, each) for name, each in facts.items()]
    if whole:
        blocks += [
            f"{card.key}/{k}: {len(d)} rows of {listed(d)}. {d.title}" for k, d in card.data.items()
        ]
        blocks += [
            _wrapped(f"{card.key}/{k} cannot be used:", why) for k, why in card.unavailable.items()
        ]
    return "\n\n".join(blocks)


def _model_text(card: Card, name: str, facts: dict[str, Any]) -> str:
    model = card.models[name]
    values = [
        f"{k}={format_number(p['value'], p['stderr'])} {p['unit']}".strip()
        for k, p in facts["params"].items()
    ]
    lines = {
        "reference": str(model.reference or ""),
        "parameters": ", ".join(value.replace(" ", _GLUE) for value in values),
        "errors": ""
        if model.errors.keys() == model.params.keys()
        else "unknown, or fixed, where no bracket is shown",
        "derived": ", ".join(
            f"{k}={v:.5g} {model.unit(k)}".strip() for k, v in model.derived.items()
        ),
        "T_ref": model.T_ref if isinstance(model.T_ref, str) else f"{model.T_ref:g} K",
        "range": ", ".join(describe_range(k, *limits) for k, limits in model.range.items())
        or "not stated",
        "confirmed": CONFIRMATIONS.get(facts["confirmed"], ""),
        "checks": listed(f"{count} {status}" for status, count in facts["checks"].items()),
        "notes": model.notes,
    }
    heading = f"{model.name}: {model.layout}" + " (default)" * (
        name == card.model_name(None) if card.default in card.models else False
    )
    body = (
        textwrap.fill(f"  {k:<11} {text}", 100, subsequent_indent=" " * 14)
        for k, text in lines.items()
        if text
    )
    return "\n".join([heading, *body]).replace(_GLUE, " ")


def _wrapped(heading: str, *paragraphs: str) -> str:
    lines = (
        textwrap.fill(text, 100, initial_indent="  ", subsequent_indent="  ")
        for text in paragraphs
        if text
    )
    return "\n".join([heading, *lines])


def _show_plugin(plugin: Any, options: argparse.Namespace) -> None:
    rows: list[tuple[Any, ...]] = []
    if isinstance(plugin, Gauge):
        numbers = {k: v for k, v in attrs.asdict(plugin).items() if isinstance(v, int | float)}
        rows = [
            (k, "constant", "", format_number(v, plugin.errors.get(k)), "")
            for k, v in numbers.items()
        ]
    elif attrs.has(plugin):
        for name, spec in fields_of(plugin, ParamSpec).items():
            role = (
                "held parameter"
                if spec.fixed
                else "parameter" + " of some options" * bool(spec.when)
            )
            rows.append((name, role, spec.unit, spec.default, spec.doc))
        for name, spec in fields_of(plugin, OptionSpec).items():
            rows.append(
                (
                    name,
                    "option",
                    "",
                    spec.default or None,
                    f"{spec.doc}{': ' * bool(spec.choices)}{listed(spec.choices)}",
                )
            )
    if options.bibtex:
        if not isinstance(plugin, Gauge):
            raise SolideosError("--bibtex applies to cards and gauges.")
        print(plugin.reference.bibtex(plugin.name))
        return
    table = Table(("name", "role", "unit", "default", "meaning"), rows)
    source = getattr(plugin, "reference", None) or getattr(plugin, "citation", "")
    parts = [f"{plugin.name}: {inspect.getdoc(plugin)}", str(source), table.text() if rows else ""]
    output.emit(
        options.style,
        lambda: "\n\n".join(filter(None, parts)),
        lambda: output.records(table),
        table.csv,
    )
