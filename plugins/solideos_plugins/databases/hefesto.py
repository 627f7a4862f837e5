"""HeFESTo's parameter files, one for each species.

The first line has the formula and the name, and each other line has one number. The lines go by
position, because some of their labels are wrong. Their meaning follows the program's routines
parset, therm, cp, landau and landauqr.
"""

import collections
import math
import re
from collections.abc import Mapping
from pathlib import Path

import attrs

from solideos import Card, Format, Message, Model, R, Source, warn
from solideos_plugins.databases.end_members import (
    StixrudeMineral,
    Term,
    electrons,
    formula_of,
    hillert,
    landau,
)

_ATOMS, _F0, _BETA, _GAMMA_EL, _IS_DEBYE, _TC0, _S_D, _V_D = 2, 6, 29, 30, 34, 39, 40, 41
_PARAMETERS = {
    **{"T_ref": 5, "V0": 7, "K0": 8, "K0p": 9, "theta0": 11},
    **{"gamma0": 27, "q0": 28, "G0": 36, "G0p": 37, "eta0": 38},
}
# A number other than zero on these lines switches on a term that we lack. The lines that are
# named nowhere (Z, the molar mass, 42 and 43) have no effect on a pure phase.
_UNSUPPORTED = {
    10: "a fourth-order term of the isotherm",
    **dict.fromkeys((12, 13), "several Debye branches"),
    **dict.fromkeys((14, 15, 16), "sinusoidal acoustic branches"),
    **dict.fromkeys(range(17, 25), "Einstein oscillators"),
    **dict.fromkeys((25, 26), "an optic continuum"),
    31: "an anharmonic term",
    32: "the model of a liquid or a gas",
    33: "a Vinet or Lagrangian isotherm",
    35: "a zero-point pressure",
    44: "a fifth-order term of the isotherm",
}
_LAST_LINE = 44
_LAST_LINE_IN_2011 = 42  # the later sets (270914, 310516 and 010123) all have 44 lines
_FERROUS_ENTROPY = R * math.log(5)  # of the five spin states of high-spin Fe2+
_HIGHEST_TC = 10.0  # HeFESTo stops Tc from rising beyond this multiple of Tc0
_ATOM = re.compile(r"([A-Z][a-z]?)_(\d+(?:\.\d+)?)")


class Hefesto(Format):
    """The parameter file of one species of HeFESTo."""

    name = "hefesto"
    holds = "card"

    def recognises(self, source: Source) -> bool:
        """Look for the label of the second line."""
        return len(source.head) > 38 and "atoms in formula unit" in source.head[1].lower()

    def read(self, source: Source) -> Card:
        """Return a card with the one model, or refuse the file with the term that we lack."""
        species = _read_species(source)
        _check_supported(species, source)
        return Card(name=species.title, models={"hefesto": _model(species, source)})


@attrs.frozen
class _Species:
    formula: str
    """As the file writes it, with brackets around a site that holds several elements."""
    title: str
    lines: Mapping[int, float]

    def __getitem__(self, line: int) -> float:
        return self.lines.get(line, 0.0)

    @property
    def is_of_2011(self) -> bool:
        return max(self.lines) <= _LAST_LINE_IN_2011

    @property
    def has_transition(self) -> bool:
        """HeFESTo skips a term whose critical temperature is not positive."""
        return self[_TC0] > 0 and self[_S_D] != 0


def _read_species(source: Source) -> _Species:
    formula, _, title = " ".join(source.lines[0].split()).partition(" ")
    if not re.fullmatch(r"(?:A|\(A+\))+", _ATOM.sub("A", formula)):
        raise source.error("a formula such as Mg_2Si_1O_4 is expected", 1)
    lines = {}
    for number, line in enumerate("\n".join(source.lines[1:_LAST_LINE]).rstrip().split("\n"), 2):
        try:
            lines[number] = float(line.split()[0].upper().replace("D", "E"))
        except (ValueError, IndexError):
            raise source.error("a number is expected at the start of this line", number) from None
    if max(lines) < _V_D:
        raise source.error(f"it is cut off before line {_V_D}")
    return _Species(formula, title, lines)


def _check_supported(species: _Species, source: Source) -> None:
    for line, term in _UNSUPPORTED.items():
        if species[line]:
            raise source.error(f"this line asks for {term}, which is not supported", line)
    if species[_IS_DEBYE] != 1:
        raise source.error("this line asks for Einstein's model, which is not supported", _IS_DEBYE)
    if Path(source.name).name.startswith("ice7"):
        raise source.error("HeFESTo adds the term of ice VII-X to it, which is not supported")
    if not math.isclose(species[_ATOMS], sum(_counts(species.formula).values())):
        raise source.error("the formula does not have this number of atoms", _ATOMS)


def _model(species: _Species, source: Source) -> Model:
    terms: list[Term] = []
    notes = []
    if species[_BETA]:
        terms.append(electrons(species[_BETA], species[_GAMMA_EL], species[_ATOMS]))
    if species.has_transition:
        terms.append(_transition(species))
    if species.has_transition and species[_V_D]:
        notes.append(
            "HeFESTo counts the Landau volume in the thermal part of the shear modulus. We do "
            "not, and neither does Perple_X. For quartz this changes it by up to 4 %."
        )
    if site_entropy := _site_entropy(species.formula):
        notes.append(f"S0 includes {site_entropy:.4g} J/(mol K) for its mixed sites.")
    if magnetic_entropy := _magnetic_entropy(species, source):
        notes.append(f"S0 includes {magnetic_entropy:.4g} J/(mol K) for the spins of its iron.")
    if Path(source.name).name.startswith("st") or species.title.lower() == "stishovite":
        notes.append(_warn_of_softening(source))
    mineral = StixrudeMineral(
        formula=formula_of(_counts(species.formula)),
        F0=1000 * species[_F0],
        S0=site_entropy + magnetic_entropy,
        P_max=_highest_pressure(species),
        **{name: species[line] for name, line in _PARAMETERS.items()},
    )
    return mineral.model(terms, Path(source.name).resolve().parent.name, notes)


def _counts(formula: str) -> dict[str, float]:
    counts: dict[str, float] = collections.defaultdict(float)
    for element, count in _ATOM.findall(formula):
        counts[element] += float(count)
    return counts


def _site_entropy(formula: str) -> float:
    """Return the entropy of ideal mixing on the sites in brackets, in J/(mol K)."""
    sites = (_counts(site).values() for site in re.findall(r"\((.*?)\)", formula))
    return sum(R * n * math.log(sum(site) / n) for site in sites for n in site if n)


def _magnetic_entropy(species: _Species, source: Source) -> float:
    """Return the entropy of iron's spins, unless the Landau lines hold it already.

    From the set of 2014 on, they do. The set of 2011 leaves it to the program, and its Landau term
    vanishes at high temperature.
    """
    counts = _counts(species.formula)
    is_low_spin = re.search(r"(?i)low.spin|\bLS\b", species.title)
    if "Fe" not in counts or "O" not in counts or is_low_spin:
        return 0.0
    ferrous = counts["Fe"] * _FERROUS_ENTROPY
    if species.is_of_2011 and not species.has_transition:
        return ferrous
    if species.has_transition and not species.is_of_2011:
        return 0.0
    assumed = species[_S_D] if species.has_transition else ferrous
    warn(
        Message(
            f"{source.name} does not state the magnetic entropy of its iron. It is taken as "
            f"{assumed:.4g} J/(mol K), and included in the parameter S0. Check that value "
            "before you use G or S.",
            code="assumed-magnetic-entropy",
        )
    )
    return assumed


def _transition(species: _Species) -> Term:
    Tc0, S_D, V_D = species[_TC0], species[_S_D], species[_V_D]
    if species.is_of_2011:
        return landau("slb2011", Tc0, S_D, V_D)
    # HeFESTo recognises bcc iron and magnetite by these values, and gives them another form.
    is_iron = abs(S_D - 9.46028) <= 1e-5 and abs(Tc0 - 1043.01) <= 1e-5
    is_magnetite = abs(Tc0 - 845.5) <= 1
    return hillert(Tc0, S_D) if is_iron or is_magnetite else landau("slb2022", Tc0, S_D, V_D)


def _highest_pressure(species: _Species) -> float:
    """Return the pressure at which HeFESTo stops the rise of Tc, which our Landau term does not."""
    if species.is_of_2011 or not species.has_transition or species[_V_D] <= 0:
        return math.inf
    slope = 1000 * species[_V_D] / species[_S_D]
    return round((_HIGHEST_TC - 1) * species[_TC0] / slope, 1)


def _warn_of_softening(source: Source) -> str:
    """Warn of a term that HeFESTo holds in its code, and return the text as a note."""
    text = (
        "HeFESTo softens the shear modulus of stishovite towards its transition near 50 GPa. "
        "That softening is not included here, so V_S and V_P differ from HeFESTo's. The other "
        "properties are the same."
    )
    warn(Message(f"{source.name}: {text}", code="missing-shear-softening"))
    return text
