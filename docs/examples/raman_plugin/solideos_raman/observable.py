"""How Raman shifts enter a fit."""

import numpy as np

import solideos as eos
from solideos.plotting import Panel, Series


class RamanRows(eos.Observations):
    """The shifts of one dataset."""

    def parameters(self):
        return {
            "nu0": eos.param(unit="1/cm", min=0, doc="wavenumber at V0"),
            "gamma_nu": eos.param(start=1.0, doc="Grüneisen parameter of the mode"),
        }

    def guess(self, model):
        return {"nu0": float(self.observed.min())}

    def predict(self, trial, inputs):
        return trial["nu0"] * self.state(trial, inputs)["x"] ** -trial["gamma_nu"]

    def describe(self):
        return f"{super().describe()}, by the law ν = ν0 (V/V0)^−γ"

    def panels(self, result):
        """Draw the axes in which the law is a straight line of slope γ."""
        trial = result.trial(self)
        # The predicted shifts include any scale factors, so the strain is taken from them.
        predicted = self.expected(trial, self.inputs)
        at_V0 = trial["nu0"] * trial.scale_factors.get("nu", 1.0)
        line, shift = np.log(predicted / at_V0), np.log(self.observed / at_V0)
        strain = line / trial["gamma_nu"]
        errors = result.weights(self).sigma / self.observed if self.has_errors else None
        series = [
            Series("line", strain, line),
            Series("points", strain, shift, y_error=errors, rows=self.rows),
        ]
        return [Panel("ln(V₀/V)", "ln(ν/ν₀)", series, title=self.title)]


class Raman(eos.StateProperties):
    """The wavenumber of a Raman mode, against pressure or volume, and temperature."""

    name = "raman"

    def blocks(self, selection, quantity):
        conditions = self.conditions(selection, quantity)
        return [selection.observations(quantity, conditions, RamanRows)]
