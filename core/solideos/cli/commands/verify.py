"""The command `verify`: recomputes the published values that the cards hold."""

import argparse
import collections
import itertools

import attrs

from solideos.cards.files.verification import Outcome, verify
from solideos.cli import output
from solideos.report.tables import Table
from solideos.report.text import WIDTH, wrapped


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("card", nargs="?", help="a card, CARD/MODEL or a gauge; by default all")
    output.add_style(parser)


def run(options: argparse.Namespace) -> int:
    outcomes = verify(options.card)
    rows = [attrs.astuple(outcome) for outcome in outcomes]
    table = Table(list(attrs.fields_dict(Outcome)), rows)
    output.emit(options.style, lambda: _summary(outcomes), lambda: output.records(table), table.csv)
    return int(any(outcome.status == "FAILED" for outcome in outcomes))


def _summary(outcomes: list[Outcome]) -> str:
    if not outcomes:
        return "There are no checks here, so nothing was verified."
    groups: dict[tuple[str, str], list[Outcome]] = {}
    for outcome in outcomes:
        groups.setdefault((outcome.subject, outcome.source), []).append(outcome)
    rows = [(*key, _verdict(group)) for key, group in groups.items()]
    headers = ("subject", "source", "result, and largest deviation")
    parts = [Table(headers, rows).text(WIDTH)]
    counts = {
        status: sum(o.status == status for o in outcomes) for status in ("ok", "misprint", "FAILED")
    }
    for status, heading in (("misprint", "Known misprints"), ("FAILED", "Failed")):
        chosen = [outcome for outcome in outcomes if outcome.status == status]
        lines = [heading]
        for (subject, source, why), group in itertools.groupby(
            chosen, lambda o: (o.subject, o.source, o.note)
        ):
            lines.append(wrapped(f"  {subject}, {source}. {why}".rstrip(), indent="  "))
            lines += [
                wrapped(
                    f"    {o.quantity}: printed {o.expected:.6g}, computed {o.computed:.6g}",
                    indent="      ",
                )
                for o in group
            ]
        parts += ["\n".join(lines)] if chosen else []
    total = "Reproduced: {ok}. Known misprints: {misprint}. Failed: {FAILED}.".format(**counts)
    return "\n\n".join([*parts, total])


def _verdict(group: list[Outcome]) -> str:
    """Return the result of a group, and the deviation that comes nearest to its tolerance."""
    counts = collections.Counter(outcome.status for outcome in group)
    result = ", ".join(f"{count} {status}" for status, count in counts.items())
    counted = [outcome for outcome in group if outcome.status != "misprint"]
    if not counted:
        return result
    worst = max(counted, key=lambda o: abs(o.deviation) / (o.tolerance or 1e-300))
    name = worst.quantity.partition(" at ")[0]
    return f"{result}; {abs(worst.deviation):.2g} in {name} (allowed {worst.tolerance:.2g})"
