"""One equation of an .eosmat record, of which nothing can be passed over unseen."""

from typing import Any

import attrs

from solideos import ModelError

Table = dict[str, Any]
_BOOKKEEPING = {
    *("type", "model", "parameters", "parameter_errors", "fixed_parameters", "options", "notes"),
    *(
        "configuration",
        "parameter_error_confidence",
        "parameter_constraints",
        "implicit_parameters",
    ),
}


@attrs.frozen
class Equation:
    """Keeps count of what is taken from it, so that nothing is passed over unseen."""

    kind: str
    values: dict[str, Any]
    errors: dict[str, float]
    options: dict[str, Any]
    used: dict[str, str] = attrs.Factory(dict)  # their name to ours, where the value is unchanged
    seen: set[str] = attrs.Factory(set)
    settings: Table = attrs.Factory(dict)  # of the whole model: T_ref, P_ref and the like

    def number(self, name: str) -> float:
        self.seen.add(name)
        if not isinstance(self.values.get(name), int | float):
            raise ModelError(f"its {self.kind} has no value for {name}.")
        return float(self.values[name])

    def table(self, name: str) -> Any:
        self.seen.add(name)
        return self.options.get(name, ())

    def take(self, factor: float = 1.0, /, **names: str) -> Table:
        """Parameters by our name, with their errors. Those that are absent are left out."""
        present = {ours: theirs for ours, theirs in names.items() if theirs in self.values}
        self.used.update({theirs: ours for ours, theirs in present.items() if factor == 1})
        return {
            ours: [factor * self.number(theirs), factor * self.errors.get(theirs, 0.0)]
            for ours, theirs in present.items()
        }

    def choice(self, name: str, *understood: Any) -> Any:
        """An option, which defaults to the first of those `understood`."""
        self.seen.add(name)
        value = self.options.get(name, understood[0])
        if value not in understood:
            raise ModelError(f"its {name} '{value}' is not supported.")
        return value

    def finish(self, *harmless: str) -> None:
        left = {*self.values, *self.options} - self.seen - _BOOKKEEPING - set(harmless)
        if left:
            raise ModelError(f"its {self.kind} with {', '.join(sorted(left))} is not supported.")
