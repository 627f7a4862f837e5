"""What `calc` is asked for, and how one model answers it."""

import argparse
from collections.abc import Mapping, Sequence

import attrs
import numpy as np

from solideos.cards.lookup import material
from solideos.cli import states
from solideos.cli.values import grid, pairs
from solideos.errors import ModelError, SolideosError
from solideos.messages import Option
from solideos.models.building import completed, with_ambient_volume
from solideos.models.model import Model
from solideos.models.states.conditions import CELL_INPUTS, INPUTS, PEAK_INPUTS, unknown_of
from solideos.models.states.paths import paths
from solideos.models.states.screening import covered
from solideos.models.states.state import State, evaluation_of
from solideos.notation import words
from solideos.numerics.arrays import Array, Mask, Numbers, plain
from solideos.quantities.cell import AXES
from solideos.quantities.reflections import peak_name

_USUAL = ("a", "c", "K_T", "alpha", "C_P")


@attrs.frozen
class Request:
    """The flags of `calc`, read as values."""

    inputs: Mapping[str, Array]
    """The given conditions, with their errors under ``sigma_NAME``."""
    solved: str
    """The one of P, T and V that follows from the inputs."""
    asked: Sequence[str]
    """The properties that were asked for by name."""
    options: argparse.Namespace

    def adjusted(self, model: Model) -> Model:
        """Return the model with the user's own substance, unit and parameters."""
        options = self.options
        facts = {
            name: value for name in ("formula", "Z", "system") if (value := getattr(options, name))
        }
        if options.volume_unit or facts:
            model = completed(model, options.volume_unit, **facts)
        values = pairs(options.set, "--set")
        if options.V0 and "V0" in values:
            raise SolideosError(
                "Give V0 in ", Option("V0"), " or in ", Option("set"), ", not both."
            )
        counts = {name: int(text) for name, text in values.items() if text.isdecimal()}
        model = model.with_params(**values | counts) if values else model
        return with_ambient_volume(model, options.V0) if options.V0 else model

    @property
    def settles_T(self) -> bool:
        """Whether the temperature is given or solved for, so that no default is used."""
        return "T" in (*self.inputs, self.solved) or bool(self.options.path)

    def state(self, model: Model) -> State:
        """Return the model's state at the inputs, or along the chosen path."""
        if self.options.path:
            path = paths()[self.options.path]
            named = (getattr(self.options, name) for name in list(path.phases)[1:])
            return path().state(model, *(material(name) for name in named if name), **self.inputs)
        is_measured = not self.inputs.keys().isdisjoint(PEAK_INPUTS)
        return model.state(**self.inputs, hkl=self.options.hkl if is_measured else None)

    def columns(self, model: Model, state: State, with_usual: bool) -> states.States:
        """Return the conditions, and the properties that were asked for or else the usual ones."""
        inputs = self.inputs
        given = [name for name in inputs if name in (*AXES, "x")]
        usual = [name for name in _USUAL if name != "c" or model.system != "cubic"]
        if self.options.properties or not with_usual:
            usual = []
        if self.options.path:
            usual = list(paths()[self.options.path].shown) or usual
        given += [name for name in inputs if name in ("S", "density")]
        uncertain = model.errors or any(name.startswith("sigma_") for name in inputs)
        columns: dict[str, Numbers | Mask] = {}
        values = {}
        for name in dict.fromkeys(["P", "T", "V", *given, *usual, *self.asked]):
            try:
                values[name] = state[name]
            except ModelError:
                if name in self.asked:
                    raise
        values |= {
            k: v for k, v in inputs.items() if k in path_flags() and np.ndim(v) and k not in values
        }
        settled = set(inputs) | (set() if self.options.path else {"P", "T"} - {self.solved})
        sigmas = {
            **inputs,
            **self._sigmas(state, [k for k in values if uncertain and k not in settled]),
        }
        for name, value in values.items():
            columns |= {name: value} | {k: sigmas[k] for k in [f"sigma_{name}"] if k in sigmas}
        units = {name: state.unit(name) for name in values}
        columns["in_range"] = covered(evaluation_of(state))
        return states.States(model.name, columns, units)

    def _sigmas(self, state: State, names: Sequence[str]) -> dict[str, Numbers]:
        if self.options.samples or not names:
            return {f"sigma_{k}": state.sigma(k, samples=self.options.samples) for k in names}
        found = evaluation_of(state).sigmas_of(names)
        return {f"sigma_{name}": plain(sigma) for name, sigma in zip(names, found, strict=True)}


def path_flags() -> dict[str, str]:
    """Return the help for each flag that only a path takes: its inputs and its other materials."""
    flags: dict[str, str] = {}
    for path in paths().values():
        flags |= {name: text for name, text in path.inputs.items() if name not in INPUTS}
        flags |= dict(list(path.phases.items())[1:])
    return flags


def request_of(options: argparse.Namespace) -> Request:
    """Read the flags of `calc`, and refuse those that do not go together."""
    if options.samples is not None and options.samples < 2:
        raise SolideosError(Option("samples"), " takes a number from 2 up.", code="bad-option")
    given = [name for name in (*INPUTS, *path_flags()) if getattr(options, name) is not None]
    path = paths().get(options.path)
    numbers, materials = (path.inputs, path.phases) if path else (INPUTS, ())
    if stray := [name for name in given if name not in (*numbers, *materials)]:
        choices = " or ".join(str(Option(name)) for name in paths())
        way = Option(options.path) if path else f"a single state. Add {choices}"
        raise SolideosError(Option(stray[0]), " does not go with ", way, ".", code="bad-option")
    texts = {name: getattr(options, name) for name in given if name in numbers}
    inputs = grid(dict(sorted(texts.items(), key=lambda item: item[0] == "T")), CELL_INPUTS)
    asked = words(options.properties)
    if options.hkl and texts.keys().isdisjoint(PEAK_INPUTS):
        kinds = PEAK_INPUTS if options.wavelength else PEAK_INPUTS[:1]
        asked += [peak_name(kind, hkl) for hkl in _reflections(options.hkl) for kind in kinds]
    elif options.wavelength and not options.two_theta:
        raise SolideosError(
            *(Option("wavelength"), " goes with ", Option("two_theta"), ", or with "),
            *(Option("hkl"), " for the position of a peak."),
            code="bad-option",
        )
    unknown = unknown_of(texts)
    return Request(inputs, "V" if unknown == "x" else unknown, asked, options)


def _reflections(text: str) -> list[str]:
    """Split a list of reflections. "111,200" holds two of them, and "1,1,10" is one."""
    pieces = text.split(",")
    return pieces if all(len(piece.strip()) >= 3 for piece in pieces) else [text]
