"""Sets the repeat of a published fit beside the published values."""

import math
from collections.abc import Iterator, Mapping

import attrs

from solideos.errors import listed
from solideos.messages import Message
from solideos.models.model import Model
from solideos.notation import format_number

_AGREES = 2.0  # combined standard errors


@attrs.frozen(eq=False)
class Published:
    """The published result of a fit that is repeated."""

    model: Model
    reason: str = ""
    """Why a repeat may differ, if the source says so."""
    is_unchanged: bool = True
    """False if the user changed the fit, so that another result is to be expected."""

    def in_unit_of(self, fitted: Model) -> Model:
        """Return the published model in the volume unit of the repeat."""
        return self.model.in_unit(fitted.volume_unit)

    def differences(self, fitted: Model) -> dict[str, float]:
        """Return (ours - published) / combined error, for each parameter that has an error here."""
        theirs = self.in_unit_of(fitted)
        combined = {
            name: math.hypot(error, _or_zero(theirs.errors.get(name, 0.0)))
            for name, error in fitted.errors.items()
            if name in theirs.params
        }
        return {
            name: (fitted.params[name] - theirs.params[name]) / error
            for name, error in combined.items()
            if error > 0
        }

    def texts(self, fitted: Model) -> Mapping[str, str]:
        """Return each published value with its error."""
        theirs = self.in_unit_of(fitted)
        return {k: format_number(v, theirs.errors.get(k)) for k, v in theirs.params.items()}

    def warnings(self, fitted: Model) -> Iterator[str]:
        texts = self.texts(fitted)
        far = [
            f"{name} = {format_number(fitted.params[name], fitted.errors[name])} against "
            f"{texts[name]}"
            for name, difference in self.differences(fitted).items()
            if abs(difference) > _AGREES
        ]
        if far and self.is_unchanged:
            yield Message(
                "This fit differs from the published one by more than twice the combined error: "
                f"{listed(far)}. ",
                self.reason or "The source gives no reason.",
                code="differs-from-published",
            )


def _or_zero(error: float) -> float:
    return 0.0 if math.isnan(error) else error
