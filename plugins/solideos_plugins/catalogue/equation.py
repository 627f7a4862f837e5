"""One equation of an .eosmat record, which notices whatever a translation leaves unused."""

import statistics
from typing import Any, Self, TypeVar

import attrs

from solideos import ModelError
from solideos_plugins.catalogue.documents import Json

Choice = TypeVar("Choice")

_BOOKKEEPING = {
    "type",
    "model",
    "parameters",
    "parameter_errors",
    "fixed_parameters",
    "options",
    "notes",
    "configuration",
    "parameter_error_confidence",
    "parameter_constraints",
    "implicit_parameters",
}


@attrs.frozen
class Equation:
    """The parameters and options of an isotherm or a thermal term, under the record's own names."""

    kind: str
    values: dict[str, Any]
    errors: dict[str, float]
    """The standard errors that are known."""
    options: dict[str, object]
    fixed: frozenset[str] = frozenset()
    """The parameters that the authors did not fit."""
    terms: dict[str, dict[str, float]] = attrs.Factory(dict)
    """Each parameter of ours as a sum of theirs: {our name: {their name: factor}}."""
    seen: set[str] = attrs.Factory(set)
    settings: Json = attrs.Factory(dict)
    """What the equation says of the whole model, such as T_ref and P_ref."""

    @classmethod
    def read(cls, holder: Json, inner: Json, confidence: float | None) -> Self:
        """Read an equation from the layout of either version.

        Version 3 nests it in `inner`. Errors that are stated at a `confidence` become one sigma.
        """
        given = inner.get("parameters") or holder.get("parameters") or {}
        tables = {name: entry for name, entry in given.items() if isinstance(entry, dict)}
        values = given | {name: entry.get("value") for name, entry in tables.items()}
        errors = {name: entry.get("error") for name, entry in tables.items()}
        errors |= holder.get("parameter_errors") or {}
        sigmas = statistics.NormalDist().inv_cdf((1 + confidence) / 2) if confidence else 1.0
        fixed = {name for name, entry in tables.items() if entry.get("fixed")}
        options = {**inner, **(inner.get("options") or {}), **(inner.get("configuration") or {})}
        return cls(
            str(inner.get("type") or holder.get("model")),
            values,
            {name: error / sigmas for name, error in errors.items() if error},
            options if inner else dict(holder.get("equation_options") or {}),
            frozenset(fixed.union(holder.get("fixed_parameters") or ())),
        )

    def number(self, name: str) -> float:
        """Return the value of a parameter."""
        self.seen.add(name)
        value = self.values.get(name)
        if not isinstance(value, int | float):
            raise ModelError(f"its {self.kind} has no value for {name}.")
        return float(value)

    def table(self, name: str) -> object:
        """Return an option that is a list of numbers."""
        self.seen.add(name)
        return self.options.get(name, ())

    def take(self, factor: float = 1.0, /, **names: str) -> Json:
        """Return values and errors times `factor`, under our names. Absent ones are left out."""
        present = {ours: theirs for ours, theirs in names.items() if theirs in self.values}
        self.terms.update({ours: {theirs: factor} for ours, theirs in present.items()})
        return {
            ours: [factor * self.number(theirs), factor * self.errors.get(theirs, 0.0)]
            for ours, theirs in present.items()
        }

    def choice(self, name: str, *understood: Choice) -> Choice:
        """Return an option, which must be one of those `understood`. The first is its default."""
        self.seen.add(name)
        value = self.options.get(name, understood[0])
        if value not in understood:
            raise ModelError(f"its {name} '{value}' is not supported.")
        return understood[understood.index(value)]

    def finish(self, *harmless: str) -> None:
        """Refuse the equation if it has a parameter or an option that was not used."""
        left = {*self.values, *self.options} - self.seen - _BOOKKEEPING - set(harmless)
        if left:
            raise ModelError(f"its {self.kind} with {', '.join(sorted(left))} is not supported.")
