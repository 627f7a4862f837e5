import argparse
import itertools

import attrs

from solideos.cards.files.verification import Outcome, verify
from solideos.cli import output
from solideos.report.tables import Table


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
    rows = [(*key, len(group), *_verdict(group)) for key, group in groups.items()]
    parts = [Table(("subject", "source", "values", "largest deviation", ""), rows).text()]
    counts = {
        status: sum(o.status == status for o in outcomes) for status in ("ok", "misprint", "FAILED")
    }
    for status, heading in (("misprint", "Known misprints"), ("FAILED", "Failed")):
        chosen = [outcome for outcome in outcomes if outcome.status == status]
        lines = [heading]
        for (subject, source, why), group in itertools.groupby(
            chosen, lambda o: (o.subject, o.source, o.note)
        ):
            lines.append(f"  {subject}, {source}. {why}".rstrip())
            lines += [
                f"    {o.quantity}: printed {o.expected:.6g}, computed {o.computed:.6g}"
                for o in group
            ]
        parts += ["\n".join(lines)] if chosen else []
    total = "Reproduced: {ok}. Known misprints: {misprint}. Failed: {FAILED}.".format(**counts)
    return "\n\n".join([*parts, total])


def _verdict(group: list[Outcome]) -> tuple[str, str]:
    """The deviation that comes nearest to its tolerance, and the state of the group."""
    counted = [outcome for outcome in group if outcome.status != "misprint"]
    worst = max(counted, key=lambda o: abs(o.deviation) / (o.tolerance or 1e-300), default=None)
    name = worst.quantity.partition(" at ")[0] if worst else ""
    deviation = (
        f"{abs(worst.deviation):.2g} in {name} (allowed {worst.tolerance:.2g})" if worst else ""
    )
    misprints = f", {len(group) - len(counted)} misprinted" if len(counted) < len(group) else ""
    return deviation, ("FAILED" if any(o.status == "FAILED" for o in group) else "ok") + misprints
