"""Takes a column for each quantity: the header proposes it, and the values confirm it."""

import collections
import re
from collections.abc import Iterator, Sequence

import attrs
import numpy as np

from solideos.data.derived import relations
from solideos.data.formats import Source
from solideos.data.questions import Answer, typed
from solideos.data.tables.columns import Column, constant_ratio
from solideos.data.tables.draft import Draft
from solideos.data.tables.headers import CALIBRANT, Header
from solideos.errors import listed, suggest
from solideos.messages import Message, Option
from solideos.quantities.cell import ANGLES, AXES
from solideos.quantities.chemistry import is_formula
from solideos.quantities.quantity import Unit, column_names, is_redundant, quantities, quantity_of
from solideos.quantities.units import declared_units, find_unit, named_units, unit_names
from solideos.quantities.words import fold

_MOST_ANSWERS = 30


def choose_columns(table: Draft) -> None:
    """Fill in `table.chosen`, and ask or warn about whatever stays unclear."""
    _take_requested(table)
    _take_proposed(table)
    doubtful = _set_aside_doubtful(table)
    for relation in relations():
        relation.evidence(table)
    _leave_out_redundant(table)
    taken = {column.index for column in table.chosen.values()}
    for name in quantities():
        if name in table.contested:
            _ask_which(name, table)
        elif name in table.chosen:
            _warn_of_guesses(name, table)
        elif name in doubtful and doubtful[name].index not in taken:
            _report_doubt(name, doubtful[name], table)


def check_options(source: Source) -> None:
    """Refuse a quantity that does not exist, or a unit that does not belong to its quantity."""
    if unknown := sorted((source.columns.keys() | source.units.keys()) - set(column_names())):
        problem = f"there is no quantity '{unknown[0]}'. {suggest(unknown[0], column_names())}"
        raise source.error(problem, code="unknown-quantity")
    for name, written in source.units.items():
        if written and find_unit(name, written) is None:
            problem = f"'{written}' is not a known unit of {name}. Choose from: {unit_names(name)}"
            raise source.error(Message(problem, option="units", column=name), code="unknown-unit")


def locate(wish: str | int, columns: Sequence[Column], source: Source) -> int | None:
    """Return the index of the column that a header or a number names; "none" names none."""
    text = " ".join(str(wish).split()).lower()
    matches = [c.index for c in columns if " ".join(c.title.split()).lower() == text]
    if len(matches) == 1:
        return matches[0]
    if text == "none":
        return None
    if text.isdecimal() and 1 <= int(text) <= len(columns):
        return int(text) - 1
    problem = "several columns are headed" if matches else "there is no column"
    choices = f"{problem} '{wish}'. Give a header or a number: {listed(columns, 30)}"
    raise source.error(Message(choices, option="columns"), code="no-column")


def _take_requested(table: Draft) -> None:
    for name, index in table.requested.items():
        if index is not None and not name.startswith("sigma_"):
            table.chosen[name] = table.read_as(name, table.columns[index])
            table.reasons[index] = "You named it."


def _take_proposed(table: Draft) -> None:
    """Take the one column whose header names each quantity. Several leave it contested."""
    proposed = collections.defaultdict(list)
    for column in table.unused:
        name = column.header.quantity
        if name and table.is_settled(name):
            table.describe([column], f"You gave another column, or none, for {name}.")
        elif name and not column.header.is_error:
            proposed[name].append(table.with_unit(name, column))
    for name, columns in proposed.items():
        table.describe(columns, f"Another column suits {name} better.")
        best = _in_chosen_block(_best(columns, table.source.formula or ""), table)
        if len(best) == 1:
            table.assign(name, best[0], "The header names it, and the values are plausible.")
        elif best:
            table.contested[name] = best
        else:
            table.describe(columns, f"Its values are not those of {name}.")


def _best(columns: Sequence[Column], formula: str) -> list[Column]:
    """Return those that are left when the values and the words have ruled out all they can."""
    plausible = [c for c in columns if not c.is_flag and c.is_plausible_in(c.unit)]
    pool = [column for column in columns if not column.header.unknown] or plausible
    # V(quartz) is no better than V(MgO) just because the table also has P(quartz).
    if all(_has_label_in_brackets(column, formula) for column in pool):
        pool = [column for column in columns if column in pool or column in plausible]
    if len(pool) > 1 and not any(map(_is_possible, pool)):
        return []
    if len(pool) > 1 and _are_one_in_several_units(pool):
        return [min(pool, key=_distance_from_standard)]
    # An unknown unit says nothing against a column, since its values cannot be judged.
    usual = [c for c in pool if c.header.strange_unit or (c in plausible and c.is_usual_in(c.unit))]
    return usual or pool


def _is_possible(column: Column) -> bool:
    """Return whether the sign of the values suits the quantity, which no factor can change."""
    return not column.typical < 0 <= column.quantity.plausible[0] or column.quantity.is_condition


def _in_chosen_block(pool: list[Column], table: Draft) -> list[Column]:
    """Empty columns part tables that stand side by side. A column that the user names picks one."""
    if len(pool) < 2:
        return pool
    blocks = np.cumsum([not (each.title or each.holds_numbers) for each in table.columns])
    named = {blocks[index] for index in table.requested.values() if index is not None}
    return [column for column in pool if {blocks[column.index]} == named] or pool


def _has_label_in_brackets(column: Column, formula: str) -> bool:
    brackets = {fold(text) for text in re.findall(r"[(\[](.*?)[)\]]", column.title)}
    return bool(brackets & column.header.labels - {fold(formula)})


def _are_one_in_several_units(columns: Sequence[Column]) -> bool:
    """Return whether they are, for example, a volume in Å³ and the same volume in cm³/mol."""
    units = {column.unit for column in columns if column.states_unit}
    if len(units) < len(columns) or len({column.header.marks for column in columns}) > 1:
        return False
    first, *others = (column.values + column.unit.offset for column in columns)
    return all(constant_ratio(other, first, 2e-3) is not None for other in others)


def _distance_from_standard(column: Column) -> tuple[bool, ...]:
    """The volume of a cell is what was measured, and the other units were computed from it."""
    unit = column.unit
    is_other = unit.standard != column.quantity.unit
    return is_other, unit.amount not in (None, "cell"), (unit.factor, unit.offset) != (1, 0)


def _set_aside_doubtful(table: Draft) -> dict[str, Column]:
    """Remove and return the chosen columns whose unit or values conflict with their header."""
    doubtful = {}
    for name, column in list(table.chosen.items()):
        quantity, header = column.quantity, column.header
        # The symbols of such quantities are too short to be trusted beside an unknown word.
        is_weak = bool(header.unknown) and not (quantity.essential or table.is_settled(name))
        is_supported = column.states_unit if quantity.of_sample else column.is_usual_in(column.unit)
        if is_weak and (quantity.stands_for or not is_supported):
            table.leave_out(name, f"{_quoted(header.unknown)} in its header is not understood.")
        elif table.is_settled(name) and quantity.model_unit == "volume" and header.strange_unit:
            _take_bracket_as_label(name, table)
        elif problem := _conflict(name, column):
            doubtful[name] = column
            table.leave_out(name, problem[0].upper() + problem[1:] + ".")
    return doubtful


def _take_bracket_as_label(name: str, table: Draft) -> None:
    """A volume may stay without a unit, since whatever needs its unit asks for it."""
    column = table.chosen[name]
    header = column.header
    labels = header.labels | {word.lower() for word in re.findall(r"[^\W_]+", header.strange_unit)}
    table.chosen[name] = attrs.evolve(
        column, header=attrs.evolve(header, strange_unit="", labels=labels)
    )
    if not column.stated_unit:
        table.notes.append(
            f"'{header.strange_unit}' in {column.name} is taken as a label, not a unit."
        )


def _conflict(name: str, column: Column) -> str:
    """Return what speaks against reading the column as this quantity, or an empty text."""
    quantity = column.quantity
    if column.stated_unit:
        return ""
    if column.header.strange_unit:
        return f"'{column.header.strange_unit}' is not a known unit of {name}"
    is_flag = column.is_flag and quantity.is_condition and quantity.plausible[0] >= 0
    is_impossible = column.typical < 0 <= quantity.plausible[0]  # this is refused with its row
    if is_flag or not (is_impossible or column.is_plausible_in(column.unit)):
        return f"the values are not those of {name} in {column.unit.standard or 'any unit'}"
    return ""


def _report_doubt(name: str, column: Column, table: Draft) -> None:
    """Ask about a column whose unit or values are wrong, unless the table can do without it."""
    if not table.is_settled(name) and _changes_no_fit(name, column, table):
        return
    problem, is_unknown_unit = _conflict(name, column), bool(column.header.strange_unit)
    answers = [] if is_unknown_unit else unit_answers(name, column)
    if is_unknown_unit or not (answers or column.is_flag):
        problem += f" (known units: {unit_names(name)})"
        answers = [typed("units", name, "UNIT")]
    if is_unknown_unit and column.quantity.model_unit == "volume":
        answers.append(Option("columns", {name: column.number}))  # the bracket is a label
    answers.append(Option("columns", {name: "none"}))
    code = "unknown-unit" if is_unknown_unit else "implausible-values"
    others_named = any(index is not None for index in table.requested.values())
    is_passed_over = others_named and not (table.is_settled(name) or column.header.unit)
    if is_passed_over or table.can_do_without(name):
        table.warn(column, f"In {column}, {problem}, so it is not used.", answers, code)
    else:
        table.ask(column, f"in {column}, {problem}.", answers, code)


def _changes_no_fit(name: str, column: Column, table: Draft) -> bool:
    quantity = column.quantity
    if not quantity.of_sample:  # an R factor headed R1 is not a ruby line
        return not column.is_usual_in(column.unit)
    if name in ANGLES:  # without lattice parameters, gamma is something else
        return table.chosen.keys().isdisjoint(AXES) or "V" in table.chosen
    return is_redundant(name, table.chosen)


def unit_answers(name: str, column: Column) -> list[Option]:
    """Return an option for each unit in which the column's values would be usual."""
    quantity, units = column.quantity, declared_units(column.quantity)
    if column.is_flag:
        return []
    if quantity.usual and quantity.unit.startswith("1/"):
        powers = {
            f"1e{n}{quantity.unit[1:]}": Unit(quantity.unit, 10.0**n) for n in range(-4, -9, -1)
        }
        units = powers | units
    distinct: dict[tuple[str, float], str] = {}
    # An expansivity falls to zero at 0 K, so its largest value may be the only usual one.
    largest = attrs.evolve(column, values=np.sort(column.finite)[-1:])
    for text, unit in units.items():
        is_usual = column.is_usual_in(unit) or (quantity.usual and largest.is_usual_in(unit))
        if unit.standard == quantity.unit and is_usual:
            distinct.setdefault((f"{unit.factor:.9g}", unit.offset), text)
    return [Option("units", {name: text}) for text in list(distinct.values())[:5]]


def _leave_out_redundant(table: Draft) -> None:
    """A column that only stands in for another is not needed beside that one."""
    for name in [*table.chosen, *table.contested]:
        quantity = quantity_of(name)
        is_unneeded = name in table.contested and quantity.stands_for in table.chosen
        if not table.is_settled(name) and (is_unneeded or is_redundant(name, table.chosen)):
            table.leave_out(name, f"The table has {quantity.stands_for} itself.")


def _ask_which(name: str, table: Draft) -> None:
    pool, quantity = table.contested[name], quantity_of(name)
    problem, answers = which_of(name, pool)
    table.describe(pool, problem)
    if not table.can_do_without(name):
        table.ask(pool[0], problem, answers, "ambiguous-column")
        return
    answers.append(Answer(Option("columns", {name: "none"}), "none of them"))
    # If nothing else can be fitted, or the pressures are still to be found, the choice is needed.
    has_fitted = any(quantity_of(other).observable for other in table.chosen)
    if not has_fitted or not (quantity.of_sample or "P" in table.chosen):
        table.ask(pool[0], problem, answers, "ambiguous-column")
    else:
        table.warn(pool[0], f"{name} is not read, since {problem}", answers, "ambiguous-column")


def which_of(name: str, pool: Sequence[Column]) -> tuple[str, list[Answer]]:
    """Return the problem and the answers that ask for one of several columns, and favour none."""
    answers = [Answer(Option("columns", {name: c.number}), str(c)) for c in pool[:_MOST_ANSWERS]]
    return f"{len(pool)} columns could be {name}.", answers


def _quoted(words: Sequence[str]) -> str:
    return listed(f"'{word}'" for word in words)


def _warn_of_guesses(name: str, table: Draft) -> None:
    column = table.chosen[name]
    if unknown := _unexplained_words(name, column.header, table):
        problem = (
            f"{name} is taken from {column}, in whose header {_quoted(unknown)} is not understood."
        )
        answers = [Option("columns", {name: column.number}), Option("columns", {name: "none"})]
        table.warn(column, problem, answers, "unknown-word")
        table.reasons[column.index] = f"The header names it, beside {_quoted(unknown)}."
    if len(column.units) > 1:
        problem = (
            f"The values in {column} are multiplied by {column.unit.factor:g} to give "
            f"{column.unit.standard}. The power of ten may be meant the other way."
        )
        table.warn(column, problem, [typed("units", name, "UNIT")], "power-of-ten")
    if column.inferred_unit:
        unit = unit_text(column)
        table.notes.append(
            f"{name} states no unit. Its values are those of {unit}, which is assumed."
        )
    elif table.source.content and not (column.states_unit or column.header.power):
        for doubt, answers in _doubts_about_standard_unit(name, column, table):
            problem = f"{column} states no unit, and is taken as {column.unit.standard}{doubt}."
            table.warn(column, problem, answers, "assumed-unit")
            break


def _unexplained_words(name: str, header: Header, table: Draft) -> list[str]:
    if table.is_settled(name):
        return []
    # Once the calibrant's columns are known by its name, another formula is the sample's.
    has_calibrant = any(key.startswith(CALIBRANT) for key in table.chosen)
    is_sample = has_calibrant and not name.startswith(CALIBRANT)
    allows_formula = is_sample or quantity_of(name).is_condition
    return [word for word in header.unknown if not (allows_formula and is_formula(word))]


def _doubts_about_standard_unit(
    name: str, column: Column, table: Draft
) -> Iterator[tuple[str, list[Option]]]:
    """Yield the reasons not to trust that a column without a unit is in the standard one."""
    quantity = column.quantity
    if quantity.model_unit == "volume" or not quantity.unit or not quantity.of_sample:
        return
    keep = Option("units", {name: quantity.unit})
    mentioned = [text for text in declared_units(quantity) if _mentions(table.remarks, text)]
    others = [text for text in mentioned if declared_units(quantity)[text][1:3] != (1, 0)]
    if others and len(others) == len(mentioned):
        yield f", though the file mentions {others[0]}", [Option("units", {name: others[0]}), keep]
    if quantity.usual and np.abs(column.typical) > quantity.usual[1]:
        yield ", in which it is unusually large", [*unit_answers(name, column), keep]
    if quantity.needs_unit:
        yield f" (of {unit_names(name)})", [keep, typed("units", name, "UNIT")]


def _mentions(remarks: str, unit: str) -> bool:
    """Return whether a text names a unit on its own. "1 bar" is a value, and says nothing."""
    pattern = rf"(?<![\d.] )(?<![^\W_]){re.escape(unit)}(?![^\W_])"
    return len(unit) > 1 and unit in remarks and bool(re.search(pattern, remarks))


def unit_text(column: Column) -> str:
    """Return the unit in which a column is read, in words."""
    unit = column.unit
    if unit.amount == "mass":
        for name, each in named_units(column.quantity).items():
            if each == unit:
                return name
    names = (name for name, each in declared_units(column.quantity).items() if each[:3] == unit[:3])
    name = next(names, f"{unit.factor:g} {unit.standard}" if unit.factor != 1 else unit.standard)
    name = name.removesuffix("/cell") if unit.amount not in (None, "cell") else name
    return f"{name} per {unit.amount}" if unit.amount and unit.amount not in name else name
