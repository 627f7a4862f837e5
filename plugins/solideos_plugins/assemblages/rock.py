"""A rock: fixed amounts of several phases, all at one pressure and temperature."""

from __future__ import annotations

import collections
import functools
import re
from collections.abc import Iterator, Mapping, Sequence
from typing import TypeAlias

import attrs
import numpy as np

import solideos as eos
from solideos import Array, Message, Option, Properties
from solideos_plugins.assemblages.averages import AVERAGES, Mixture, weighted_sum

Material: TypeAlias = eos.Model | str
Amount: TypeAlias = float | str | tuple[float, float]
Amounts: TypeAlias = Sequence[Amount] | Mapping[str, Amount]

BASES = ("moles", "mass", "volume")
_WIDEST_BOUNDS = 0.1


@attrs.frozen(slots=False)
class Assemblage(eos.Composite):
    """V, S, G and C_P add up. Waves feel an average of the phases' own elastic moduli."""

    name = "assemblage"
    title = "a rock: fixed amounts of several phases"
    per_component = ("amount",)
    fit_components = False

    amount: tuple[float, ...] = eos.param(fixed=True, doc="how much there is of the phase")
    basis: str = eos.option("moles", choices=BASES, doc="what the amounts count")
    average: str = eos.option("hill", choices=AVERAGES, doc="how elastic moduli are averaged")
    P_volumes: float = eos.param(
        unit="GPa",
        default=0.0,
        fixed=True,
        doc="the pressure at which the volume fractions hold",
        when=lambda options: options["basis"] == "volume",
    )
    T_volumes: float = eos.param(
        unit="K",
        default=300.0,
        fixed=True,
        doc="the temperature at which the volume fractions hold",
        when=lambda options: options["basis"] == "volume",
    )

    def check(self) -> None:
        if min(self.amount) < 0 or max(self.amount) == 0:
            raise eos.ModelError(
                "The amounts of a rock must not be negative, and one must be more than zero.",
                code="bad-amounts",
            )
        if not all(np.isfinite(n) for n in self._moles.values()):
            raise eos.ModelError(
                f"Not all phases have a state at {self.P_volumes:g} GPa and {self.T_volumes:g} K, "
                "where the volume fractions hold. Give another state with ",
                Option("at"),
                ".",
                code="bad-amounts",
            )

    @functools.cached_property
    def _moles(self) -> dict[str, Array | float]:
        """The moles of formula units of each phase that is present."""
        pairs = zip(self.components, self.amount, strict=True)
        amounts = {name: amount for name, amount in pairs if np.any(amount != 0)}
        if self.basis == "moles":
            return dict(amounts)
        moles = {name: amount / self._per_mole(name) for name, amount in amounts.items()}
        return {name: each / sum(moles.values()) for name, each in moles.items()}

    def _per_mole(self, name: str) -> Array | float:
        phase = self.components[name]
        if self.basis == "mass":
            return phase.molar_mass
        with np.errstate(all="ignore"):
            return phase.at(self.P_volumes, self.T_volumes).molar_volume

    def substance(self) -> Mapping[str, object]:
        formulas = [self.components[name].substance.formula for name in self._moles]
        moles = list(self._moles.values())
        if not (formulas and all(formulas) and all(n > 0 for n in moles)):
            return {"volume_unit": "cm3/mol"}
        atoms: dict[str, float] = collections.defaultdict(float)
        for formula, n in zip(formulas, moles, strict=True):
            for element, count in eos.composition(formula or "").counts.items():
                atoms[element] += float(n) * count
        counts = {element: f"{n:.9f}".rstrip("0").rstrip(".") for element, n in atoms.items()}
        formula = "".join(element + ("" if n == "1" else n) for element, n in counts.items())
        return {"formula": formula, "volume_unit": "cm3/mol"}

    def molar_mass(self) -> float:
        masses = [self.components[name].molar_mass for name in self._moles]
        return weighted_sum(list(self._moles.values()), masses)  # type: ignore[return-value]

    def _each(self, state: Properties, quantity: str) -> list[Array]:
        return [getattr(state.components[name], quantity) for name in self._moles]

    def _total(self, state: Properties, quantity: str) -> Array:
        return weighted_sum(list(self._moles.values()), self._each(state, quantity))

    def _volume_fractions(self, state: Properties) -> list[Array]:
        pairs = zip(self._moles.values(), self._each(state, "molar_volume"), strict=True)
        return [n * V / state.molar_volume for n, V in pairs]

    def _mixture(self, state: Properties) -> Mixture:
        return Mixture(
            self._volume_fractions(state),
            lambda: self._each(state, "K_S"),
            lambda: self._each(state, "shear_modulus"),
        )

    def molar_volume(self, state: Properties) -> Array:
        return self._total(state, "molar_volume")

    def G(self, state: Properties) -> Array:
        return self._total(state, "G") + self._total(state, "energy_zero")

    def S(self, state: Properties) -> Array:
        return self._total(state, "S")

    def C_P(self, state: Properties) -> Array:
        return self._total(state, "C_P")

    def alpha(self, state: Properties) -> Array:
        return weighted_sum(self._volume_fractions(state), self._each(state, "alpha"))

    def K_T(self, state: Properties) -> Array:
        compressibilities = [1 / K for K in self._each(state, "K_T")]
        return 1 / weighted_sum(self._volume_fractions(state), compressibilities)

    # K_S is that of a rock whose phases exchange heat. A wave leaves them no time for that.

    def K_elastic(self, state: Properties) -> Array:
        return self._mixture(state).bulk_modulus(self.average)

    def shear_modulus(self, state: Properties) -> Array:
        return self._mixture(state).shear_modulus(self.average)

    def V_P(self, state: Properties) -> Array:
        return np.sqrt((state.K_elastic + 4 / 3 * state.shear_modulus) / state.density)

    def V_phi(self, state: Properties) -> Array:
        return np.sqrt(state.K_elastic / state.density)

    def poisson(self, state: Properties) -> Array:
        K, shear = state.K_elastic, state.shear_modulus
        return (3 * K - 2 * shear) / (6 * K + 2 * shear)

    def notices(self, found: Properties) -> Iterator[str]:  # type: ignore[override]
        """Warn if no average can be trusted, judged at the lowest and the highest pressure."""
        phases = [self.components[name] for name in self._moles]
        P, T = (np.ravel(found[name]) for name in ("P", "T"))
        exists = np.isfinite(P + T)
        if not (exists.any() and all(phase.gives("shear_modulus") for phase in phases)):
            return
        ends = [np.argmin(P[exists]), np.argmax(P[exists])]
        states = [phase.at(P[exists][ends], T[exists][ends]) for phase in phases]
        with np.errstate(all="ignore"):
            try:
                width = self._width_of_bounds(states)
            except eos.ModelError:  # a phase has no K_S, and so the rock has no sound speeds
                return
        if width > _WIDEST_BOUNDS:
            yield Message(
                "The phases of this rock differ so much in stiffness that the Hashin-Shtrikman "
                f"bounds are {width:.0%} apart. Its elastic moduli and sound speeds depend on its "
                "texture. Compare ",
                Option("average", "hs-lower"),
                " with ",
                Option("average", "hs-upper"),
                ".",
                code="wide-bounds",
            )

    def _width_of_bounds(self, states: Sequence[Properties]) -> float:
        volumes = [n * s.molar_volume for n, s in zip(self._moles.values(), states, strict=True)]
        mixture = Mixture(
            [V / sum(volumes) for V in volumes],
            lambda: [state.K_S for state in states],
            lambda: [state.shear_modulus for state in states],
        )
        moduli = (mixture.bulk_modulus, mixture.shear_modulus)
        widths = [1 - modulus("hs-lower") / modulus("hs-upper") for modulus in moduli]
        return float(np.nan_to_num(widths).max())


def assemblage(
    phases: Sequence[Material] | Mapping[str, Material],
    *,
    moles: Amounts | None = None,
    mass: Amounts | None = None,
    volume: Amounts | None = None,
    at: tuple[float, float] | None = None,
    average: str = "hill",
    name: str = "rock",
) -> eos.Model:
    """Return a rock, as a model that works wherever a material does.

    The phases share one P and T, do not react, and are mixed without a preferred orientation.

    Parameters
    ----------
    phases : sequence or mapping of Model or str
        The phases, or the names of materials. The keys of a mapping name them in `params`.
    moles, mass, volume : sequence or mapping
        The amount of each phase. Give one of the three. An amount may have an error, as in
        ``"0.20(2)"``. Moles count formula units, and molar properties are those of their sum.
        Fractions of mass or volume are scaled to one mole in all.
    at : (float, float), optional
        The P in GPa and T in K at which the volume fractions hold; by default 0 and 300.
    average : {"hill", "voigt", "reuss", "hashin-shtrikman", "hs-lower", "hs-upper"}, optional
        How the elastic moduli are averaged. "hashin-shtrikman" is the mean of the two bounds.
    name : str, optional
        What messages call the rock.

    Returns
    -------
    Model
        Its volumes are in cm³/mol. Its states also give `K_elastic`, the averaged bulk modulus.

    Examples
    --------
    >>> import solideos as eos
    >>> mantle = eos.card("docs/examples/mantle.toml").models
    >>> rock = assemblage([mantle["bdg"], mantle["per"]], moles=[0.5, 0.5])
    >>> state = rock.state(P=25, T=1900)
    >>> round(state.density, 3), round(state.V_P, 2), round(state.V_S, 2)
    (4.184, 11.06, 6.29)
    """
    stated = zip(BASES, (moles, mass, volume), strict=True)
    given = {basis: amounts for basis, amounts in stated if amounts is not None}
    if len(given) != 1:
        raise eos.ModelError(
            "Give the amounts of the phases as one of moles, mass and volume.", code="bad-amounts"
        )
    [(basis, amounts)] = given.items()
    if at is not None and (basis != "volume" or np.shape(at) != (2,)):
        raise eos.ModelError(
            Option("at"), " is the P and T of volume fractions, and applies only to those."
        )
    components = _named(phases)
    values: dict[str, Amount] = {f"{k}.amount": v for k, v in _paired(components, amounts).items()}
    if at is not None:
        values |= {"P_volumes": at[0], "T_volumes": at[1]}
    return eos.composite(
        Assemblage, components, name=name, T_ref=None, P_ref=None, basis=basis, average=average,
        **values,
    )  # fmt: skip


def _named(phases: Sequence[Material] | Mapping[str, Material]) -> dict[str, eos.Model]:
    """Return the models under names that can prefix their parameters."""
    if isinstance(phases, Mapping):
        return {key: _as_model(phase) for key, phase in phases.items()}
    if isinstance(phases, str | eos.Model):
        raise eos.ModelError("Give the phases of a rock as a list.", code="not-a-list")
    models = [_as_model(phase) for phase in phases]
    names = [_short_name(model) for model in models]
    return {
        name if names.count(name) == 1 else f"{name}_{number}": model
        for number, (name, model) in enumerate(zip(names, models, strict=True), 1)
    }


def _as_model(phase: Material) -> eos.Model:
    return phase if isinstance(phase, eos.Model) else eos.material(phase)


def _short_name(model: eos.Model) -> str:
    name = model.name.removesuffix(" (changed)").rpartition("/")[2] or model.substance.formula
    return re.sub(r"^[^A-Za-z]+", "", re.sub(r"\W", "_", name or "")) or "phase"


def _paired(components: Mapping[str, eos.Model], amounts: Amounts) -> dict[str, Amount]:
    if isinstance(amounts, Mapping) and amounts.keys() == components.keys():
        return dict(amounts)
    is_list = isinstance(amounts, list | tuple | np.ndarray)
    if is_list and len(amounts) == len(components):
        return dict(zip(components, amounts, strict=True))
    raise eos.ModelError(
        f"Give one amount for each of the phases {eos.listed(components)}.", code="bad-amounts"
    )
