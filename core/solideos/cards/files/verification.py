"""Recomputes published values from the parameters, and says how far off each is."""

import math
import warnings
from collections.abc import Callable, Iterator
from typing import ClassVar

import attrs

from solideos.cards.card import ByRow, Card, Cell, Check
from solideos.cards.lookup import cards, split_reference
from solideos.errors import RangeWarning, SolideosError
from solideos.files import PathLike
from solideos.models.model import Model
from solideos.registry import offers


@attrs.frozen
class PrintedValue:
    """A published number, and the way to recompute it.

    A plugin offers these through the hook ``solideos_printed_values``.

    Parameters
    ----------
    subject : str
        The card, ``"card/model"`` or gauge that the number belongs to.
    source : str
        Where it is printed, such as "Table IV".
    quantity : str
        What the number is, in words.
    expected, tolerance : float
        The printed value, and how far the computed one may be from it.
    compute : callable
        Returns the computed value.
    misprint : str, optional
        Why the printed value is wrong. With this, the two values are expected to disagree.
    """

    kind: ClassVar[str] = "printed_values"
    subject: str
    source: str
    quantity: str
    expected: float
    tolerance: float
    compute: Callable[[], float] = attrs.field(eq=False, repr=False)
    misprint: str = ""


@attrs.frozen
class Outcome:
    """The result of one check.

    `status` is "ok", "FAILED", or "misprint" if the values disagree for the reason in `note`.
    """

    subject: str
    source: str
    quantity: str
    expected: float
    computed: float
    tolerance: float
    status: str
    note: str

    @property
    def deviation(self) -> float:
        """The computed value less the printed one."""
        return self.computed - self.expected


def verify(name: PathLike | Card | None = None) -> list[Outcome]:
    """Recompute published values from the parameters, and compare them with the printed ones.

    Parameters
    ----------
    name : str, path or Card, optional
        A card, ``"card/model"`` or a gauge. By default all cards and gauges are checked.

    Returns
    -------
    list of Outcome
        Each has `subject`, `source`, `quantity`, `expected`, `computed`, `deviation`, `tolerance`,
        `note` and a `status`, which is "ok", "misprint" or "FAILED".

    Examples
    --------
    >>> import solideos as eos
    >>> {outcome.status for outcome in eos.verify("ruby2020")}
    {'ok'}
    """
    values: list[PrintedValue] = list(offers("printed_values").values())
    if name is None:
        of_cards = [value for card in cards(catalogues=False) for value in _card_values(card)]
        values = of_cards + values
    elif str(name).lower() in offers("gauges"):
        values = [value for value in values if value.subject.lower() == str(name).lower()]
    else:
        card, member = (name, None) if isinstance(name, Card) else split_reference(name)
        prefix = f"{card.key}/{card.model_name(member)}/" if member else f"{card.key}/"
        values = [v for v in (*_card_values(card), *values) if f"{v.subject}/".startswith(prefix)]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", RangeWarning)  # papers do tabulate past their own data
        return [_outcome(value) for value in values]


def _outcome(value: PrintedValue) -> Outcome:
    try:
        computed, note = float(value.compute()), value.misprint
    except SolideosError as fault:
        computed, note = math.nan, str(fault)
    agrees = abs(computed - value.expected) <= value.tolerance
    if value.misprint and agrees:
        note = "It is marked as a misprint, yet it agrees."
    as_expected = math.isfinite(computed) and agrees != bool(value.misprint)
    status = "FAILED" if not as_expected else "misprint" if value.misprint else "ok"
    numbers = (value.expected, computed, value.tolerance)
    return Outcome(value.subject, value.source, value.quantity, *numbers, status, note)


def _card_values(card: Card) -> Iterator[PrintedValue]:
    for name, checks in card.checks.items():
        for check in checks:
            columns = [*check.given.values(), *check.params.values(), *check.expect.values()]
            count = max(len(c) if isinstance(c, tuple) else 1 for c in columns)
            for row in range(count):
                yield from _row_values(card, name, check, row)


def _row_values(card: Card, name: str, check: Check, row: int) -> Iterator[PrintedValue]:
    def pick(value: ByRow[Cell]) -> Cell:
        return value[row] if isinstance(value, tuple) else value

    given = {key: pick(value) for key, value in check.given.items()}
    params = {key: pick(value) for key, value in check.params.items()}
    where = ", ".join(f"{key} = {value}" for key, value in (given | params).items())
    for quantity, column in check.expect.items():

        def compute(quantity: str = quantity) -> float:
            return _evaluate(card.model(name).with_params(**params), quantity, given)

        tolerance = max(pick(check.tolerance), check.relative * abs(pick(column)))
        label = f"{quantity} at {where}" if where else quantity
        subject = f"{card.key}/{name}"
        yield PrintedValue(
            subject, check.source, label, pick(column), tolerance, compute, check.misprint
        )


def _evaluate(model: Model, quantity: str, given: dict[str, float]) -> float:
    """Return a parameter, a derived value, a property, "C_V of TERM" or "C_V share of TERM"."""
    if not given and quantity in (known := {**model.derived, **model.params}):
        return known[quantity]
    state = model.state(**given)
    whole, of, part = quantity.partition(" of ")
    if not of:
        return float(state[quantity])
    name = whole.removesuffix(" share")
    share = state.parts(name).get(part, math.nan)
    return float(share / state[name] if name != whole else share)
