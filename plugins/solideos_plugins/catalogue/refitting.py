"""Repeats the published fits of the catalogue, and the command `refits` that prints their table."""

import argparse
import collections
import itertools
import math
import warnings
from collections.abc import Iterator

import attrs

import solideos as eos
from solideos import commandline

STATUSES = ("parity", "similar", "not_reproduced", "not_refittable", "source_reconstruction")
"""The catalogue's own verdicts on its records. "parity" means that it repeated the fit."""
_RESULTS = ("agrees", "differs", "refused")
_AGREES = 2.0  # combined standard errors


@attrs.frozen
class Refit:
    """One row of the table."""

    record: str
    status: str
    result: str
    parameter: str = ""
    ours: float | None = None
    published: float | None = None
    difference: float | None = None
    remarks: str = ""


def refits(search: str = "", status: str | None = None) -> eos.Table:
    """Repeat the published fits of the catalogue, and compare each with its published values.

    Parameters
    ----------
    search : str, optional
        Only the materials that this finds, as in `solideos.cards`. By default, all of them.
    status : str, optional
        Only the records with this verdict of the catalogue's own, such as "parity".

    Returns
    -------
    Table
        One row for each record. Its "result" is "agrees" if every fitted parameter is within twice
        the combined error of the published value, and otherwise "differs" or "refused". The
        "parameter" is the one that is furthest off, with its "difference" in combined errors.
        "remarks" holds the warnings, or the reason for a refusal.

    Examples
    --------
    >>> from solideos_plugins.catalogue import refits
    >>> refits("MgGeO3", status="parity").rows[0][1:3]
    ('parity', 'agrees')
    """
    if status not in (None, *STATUSES):
        raise eos.SolideosError(f"There is no status '{status}'. {eos.suggest(status, STATUSES)}")
    found = (card for card in eos.cards(search) if card.published_fit)
    rows = [attrs.astuple(refit) for card in found for refit in _refits_of(card, status)]
    return eos.Table(list(attrs.fields_dict(Refit)), rows)


def _refits_of(card: eos.Card, wanted: str | None) -> Iterator[Refit]:
    for name in (*card.models, *card.unavailable):
        status = card.published_fit(name)["status"] if card.published_fit else ""
        if wanted in (None, status):
            yield _refit(f"{card.key}/{name}", status)


def _refit(record: str, status: str) -> Refit:
    try:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", eos.SolideosWarning)
            fit = eos.fit(record)
    except eos.SolideosError as fault:
        return Refit(record, status, "refused", remarks=str(fault))
    remarks = " ".join(dict.fromkeys(str(each.message) for each in caught))
    # A parameter without an error cannot be compared, so it does not count as agreeing.
    differences = {name: fit.differences.get(name, math.inf) for name in fit.free}
    name = max(differences, key=lambda each: abs(differences[each]))
    result = "agrees" if abs(differences[name]) <= _AGREES else "differs"
    published = fit.published.params[name] if fit.published else None
    values = (fit.model.params[name], published, differences[name])
    return Refit(record, status, result, name, *values, remarks)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "search", nargs="*", help="only these materials, as for `list materials`; by default all"
    )
    parser.add_argument(
        "--status",
        choices=STATUSES,
        metavar="STATUS",
        help=f"only the records that the catalogue itself marks so: {', '.join(STATUSES)}",
    )
    commandline.add_style(parser)


def run(options: argparse.Namespace) -> None:
    table = refits(" ".join(options.search), options.status)
    if options.style:
        commandline.emit_table(options.style, table)
    else:
        commandline.emit(None, lambda: _text([Refit(*row) for row in table.rows]), dict, str)


def _text(rows: list[Refit]) -> str:
    if not rows:
        return "No record of the catalogue matches."
    lines = ["result   furthest parameter, in combined errors; record"]
    for material, group in itertools.groupby(rows, lambda row: row.record.partition("/")[0]):
        lines += [f"{material}/", *map(_line, group)]
    counts = collections.Counter((row.status, row.result) for row in rows)
    statuses = sorted(dict.fromkeys(row.status for row in rows), key=lambda each: each != "parity")
    summary = eos.Table(
        ("the catalogue's status", *_RESULTS),
        [(status, *(counts[status, result] for result in _RESULTS)) for status in statuses],
    )
    ending = "`solideos fit MATERIAL/RECORD` gives a whole report. Add --csv for all the reasons."
    return "\n\n".join(["\n".join(lines), summary.text(), commandline.wrapped(ending)])


def _line(row: Refit) -> str:
    furthest = "" if row.difference is None else f"{row.parameter} {row.difference:+.1f}"
    line = f"  {row.result:<7}  {furthest:<12}  {row.record.partition('/')[2]}"
    return commandline.wrapped(line, indent=" " * 6)
