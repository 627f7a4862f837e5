"""A reading of a table in progress, on which the reader and the relations work in turn."""

from collections.abc import Iterable, Mapping, Sequence

import attrs

from solideos.data.formats import Source
from solideos.data.questions import Answer, Question
from solideos.data.tables.columns import Column
from solideos.data.tables.headers import Names
from solideos.messages import Message, Option
from solideos.numerics.arrays import Array
from solideos.quantities.quantity import quantities, quantity_of
from solideos.quantities.units import find_unit


@attrs.define
class Draft:
    """Which column is taken for which quantity so far, and what is still unclear.

    `Relation.evidence` receives one. Its columns hold a sample of the rows. Each has a `number`
    from 1, a `title`, its `values` as written, and those values in the `standard` unit.

    Attributes
    ----------
    chosen : dict of str to Column
        The column that is taken for each quantity. Change it with `assign` and `leave_out`.
    contested : dict of str to list of Column
        The columns among which the headers do not decide.
    remarks : str
        The file's name, titles, comments and notes.
    """

    source: Source
    names: Names
    columns: list[Column]
    requested: Mapping[str, int | None]
    """The index of each column that the user named. None means that the user left it out."""
    remarks: str = ""
    reserved: frozenset[int] = frozenset()
    """The columns that hold labels, belong to co-compressed materials, or were set aside."""
    chosen: dict[str, Column] = attrs.Factory(dict)
    contested: dict[str, list[Column]] = attrs.Factory(dict)
    reasons: dict[int, str] = attrs.Factory(dict)
    questions: list[Question] = attrs.Factory(list)
    warnings: list[Message] = attrs.Factory(list)
    notes: list[str] = attrs.Factory(list)
    skipped_rows: list[int] = attrs.Factory(list)
    """The indices of the rows that turned out to hold no data."""

    @property
    def unused(self) -> list[Column]:
        """The columns of numbers that nothing has taken."""
        taken = {*self.reserved, *self.requested.values(), *(c.index for c in self.chosen.values())}
        return [each for each in self.columns if each.index not in taken and each.holds_numbers]

    def values(self, name: str) -> Array | None:
        """Return the sample of a quantity in its standard unit, or None if no column holds it.

        Parameters
        ----------
        name : str
            The name of a quantity, such as ``"P"``.
        """
        return self.chosen[name].standard if name in self.chosen else None

    def is_settled(self, name: str) -> bool:
        """Return whether the user has named the column of this quantity, or left it out.

        Parameters
        ----------
        name : str
            The name of a quantity, such as ``"P"``.
        """
        return name in self.requested

    def candidates(self, name: str, also: Iterable[str] = ()) -> list[Column]:
        """Return the columns whose unit and values would suit a quantity, each read as that.

        Parameters
        ----------
        name : str
            The quantity. If it already has a column, that is the only candidate.
        also : iterable of str, optional
            Quantities whose columns may have been taken by mistake.
        """
        if name in self.chosen or self.is_settled(name):
            return [self.chosen[name]] if name in self.chosen else []
        taken = [
            self.chosen[key] for key in also if key in self.chosen and not self.is_settled(key)
        ]
        values = (column for column in (*self.unused, *taken) if _may_hold_values(column))
        read = (self.read_as(name, column) for column in values)
        return [c for c in read if not c.header.strange_unit and c.is_plausible_in(c.unit)]

    def read_as(self, name: str, column: Column, unit: str = "") -> Column:
        """Return a column as it would be if it held this quantity.

        Parameters
        ----------
        name : str
            The quantity, or its error as in ``sigma_P``.
        column : Column
            A column of the table.
        unit : str, optional
            The unit to assume if neither the user nor the header gives one.
        """
        return self.with_unit(name, column.holding(name, self.names), unit)

    def with_unit(self, name: str, column: Column, unit: str = "") -> Column:
        """Return a column with the unit that the user gave, or with one that its values show.

        Parameters
        ----------
        name : str
            The name of a quantity, such as ``"P"``.
        column : Column
            A column of the table.
        unit : str, optional
            The unit to assume if neither the user nor the header gives one.
        """
        if stated := find_unit(name, self.source.units.get(name, "")):
            return attrs.evolve(column, stated_unit=stated)
        header = column.header
        if header.unit or header.power or header.strange_unit or header.is_error:
            return column
        if not unit and column.is_plausible_in(column.unit):
            return column
        likely = (
            find_unit(name, each) for each in ([unit] if unit else column.quantity.likely_units)
        )
        inferred = next((each for each in likely if each and column.is_usual_in(each)), None)
        return attrs.evolve(column, inferred_unit=inferred)

    def assign(self, name: str, column: Column, reason: str) -> None:
        """Take a column for a quantity, and withdraw all doubts about that column.

        Parameters
        ----------
        name : str
            The quantity.
        column : Column
            One from `candidates` or `read_as`.
        reason : str
            A sentence that says what shows it, for the reading that the user can ask to see.
        """
        self.chosen = {key: each for key, each in self.chosen.items() if each.index != column.index}
        self.chosen[name], self.reasons[column.index] = column, reason
        self.contested.pop(name, None)
        self.questions = [each for each in self.questions if each.column != column.number]
        self.warnings = [each for each in self.warnings if each.column != column.number]

    def confirm(self, name: str, column: Column, reason: str) -> None:
        """Assign a column that its values identify, whatever words its header has.

        Parameters
        ----------
        name : str
            The name of a quantity, such as ``"P"``.
        column : Column
            A column of the table.
        reason : str
            A sentence that tells the user why.
        """
        header = attrs.evolve(column.header, unknown=(), labels=column.header.marks)
        if name not in self.chosen or self.chosen[name].index != column.index:
            self.notes.append(f"{name} is taken from {column.name}. {reason}")
        self.assign(name, attrs.evolve(column, header=header), reason)

    def leave_out(self, name: str, reason: str) -> None:
        """Take no column for a quantity. `reason` is a sentence that says why.

        Parameters
        ----------
        name : str
            The name of a quantity, such as ``"P"``.
        reason : str
            A sentence that tells the user why.
        """
        columns = [*self.contested.pop(name, ()), *filter(None, [self.chosen.pop(name, None)])]
        self.chosen.pop(f"sigma_{name}", None)
        self.reasons |= {column.index: reason for column in columns}

    def set_aside(self, column: Column, reason: str) -> None:
        """Keep a column from being taken for any quantity or error, whatever its header says.

        Parameters
        ----------
        column : Column
            One of the unused columns.
        reason : str
            A sentence that tells the user what it holds.
        """
        self.reserved |= {column.index}
        self.reasons[column.index] = reason

    def ask(
        self, column: Column | None, problem: str, answers: Iterable[Answer | Option], code: str
    ) -> None:
        """Refuse the table until the user has answered a question.

        Parameters
        ----------
        column : Column or None
            The column that the question concerns.
        problem : str or Message
            What is unclear, as a sentence.
        answers : iterable of Option
            The options that would each settle it. Those that do not work are not shown.
        code : str
            A short name for this kind of question.
        """
        number = column.number if column else None
        self.questions.append(Question(problem, answers=answers, code=code, column=number))

    def warn(
        self, column: Column | None, problem: str, answers: Iterable[Answer | Option], code: str
    ) -> None:
        """Give a warning about the table, and go on reading it.

        Parameters
        ----------
        column : Column or None
            The column that the warning concerns.
        problem : str
            A sentence that says what is doubtful.
        answers : list
            The options that would settle it, as in `ask`.
        code : str
            A short name by which a program can recognise the warning.
        """
        number = column.number if column else None
        self.warnings.append(Question(problem, answers=answers, code=code, column=number))

    def can_do_without(self, name: str) -> bool:
        """Return whether the table can still be read if this column has to be left out.

        Parameters
        ----------
        name : str
            The name of a quantity, such as ``"P"``.
        """
        name = name.removeprefix("sigma_")
        quantity, others = quantity_of(name), (self.chosen.keys() & quantities().keys()) - {name}
        if self.requested.get(name) is not None or name in self.source.units:
            return False
        if not quantity.essential or quantity.stands_for in others:
            return True
        if quantity.is_condition or quantity.model_unit:
            return False
        if quantity.needs_unit:  # without an energy, only pressures make the volumes a curve
            sizes = {k for k in others if quantity_of(k).model_unit or k == "density"}
            if sizes:
                return "P" in others and not sizes.isdisjoint(("V", "density"))
            return any(quantity_of(each).observable for each in others)
        return any(quantity_of(each).model_unit or each in self.requested for each in others)

    def describe(self, columns: Sequence[Column], reason: str) -> None:
        """Record why these columns are not used.

        Parameters
        ----------
        columns : list of Column
            The columns that are not used.
        reason : str
            A sentence that tells the user why.
        """
        self.reasons |= {column.index: reason for column in columns}


def _may_hold_values(column: Column) -> bool:
    """A lone D is read as the mark of an error, but it may be the symbol of a quantity."""
    is_lone_letter = (
        column.title[:2].upper() in ("D", "D ", "D(", "D,") and not column.header.quantity
    )
    return not column.header.is_error or is_lone_letter
