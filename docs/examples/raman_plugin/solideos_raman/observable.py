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

    def panels(self, result):
        """Draw the axes in which the law is a straight line of slope γ."""
        trial = result.trial(self)
        strain = -np.log(self.state(trial, self.inputs)["x"])
        shift = np.log(self.observed / trial["nu0"])
        errors = result.weights(self).sigma / self.observed if self.has_errors else None
        series = [
            Series("line", strain, trial["gamma_nu"] * strain),
            Series("points", strain, shift, y_error=errors, rows=self.rows),
        ]
        return [Panel("ln(V₀/V)", "ln(ν/ν₀)", series)]


class Raman(eos.Observable):
    """The wavenumber of a Raman mode, against pressure and temperature."""

    name = "raman"

    def blocks(self, selection, quantity):
        conditions = ["P", "T"] if "T" in selection.data else ["P"]
        return [selection.observations(quantity, conditions, RamanRows)]
