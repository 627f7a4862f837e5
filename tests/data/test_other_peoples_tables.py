"""Tables that nobody here designed: those that peritheos ships, and generated ones."""

import csv
import json
import re

import hypothesis
import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

import solideos as eos
from support import peritheos_data, recorded

PRESSURES = {"GPa": 1.0, "kbar": 0.1}
VOLUMES = {
    "angstrom^3": "A3/cell",
    "angstrom^3/conventional_unit_cell": "A3/cell",
    "angstrom^3/atom": "A3/atom",
    "angstrom^3/formula_unit": "A3/formula",
    "cm^3/mol": "cm3/mol",
    "1": "V/V0",
    "dimensionless": "V/V0",
}
OWN_VOLUMES = {
    *(
        "volume",
        "conventional_unit_cell_volume",
        "unit_cell_volume",
        "cell_volume",
        "sample_volume",
    ),
    *("atomic_volume", "molar_volume", "formula_unit_volume", "volume_ratio", "relative_volume"),
}


def described_tables():
    found = {}
    for path in sorted((peritheos_data() / "materials").glob("*.eosmat")):
        for entry in json.loads(path.read_text("utf-8")).get("datasets", []):
            if entry.get("resource", {}).get("path", "").endswith(".csv"):
                found[peritheos_data() / entry["resource"]["path"]] = entry["columns"]
    return found


def faults_in(data, columns):
    """Where the columns that we took are not what the metadata say they are."""
    kinds = {"P": "pressure|stress", "T": "temperature", "V": "volume|compression"}
    taken = {name: columns[number - 1] for name, number in data.provenance.columns.items()}
    for name, column in taken.items():
        if name in kinds and not (
            column["role"] == "value" and re.search(kinds[name], column["quantity"])
        ):
            yield name, column["name"]
        of = taken.get(name.removeprefix("sigma_"))["name"]
        if name.removeprefix("sigma_") in kinds and column.get("of", of) != of:
            yield name, column["name"]
    # A bare Å3 does not say what it counts, so no reader can tell.
    if (
        "V" in taken
        and not data.provenance.bare_volume
        and VOLUMES.get(taken["V"]["unit"], data.volume_unit) != data.volume_unit
    ):
        yield "V", taken["V"]["unit"]


def test_the_tables_of_peritheos_are_read_rightly_warned_of_or_refused():
    silent, resolved, right = {}, 0, 0
    for path, described in described_tables().items():
        rows = list(csv.reader(path.read_text("utf-8-sig").splitlines()))
        by_name = {column["name"]: column for column in described}
        columns = [by_name.get(name, same) for name, same in zip(rows[0], described, strict=False)]
        values = [column for column in columns if column["role"] == "value"]
        P = [c for c in values if c["quantity"] == "pressure" and c["unit"] in PRESSURES]
        V = [c for c in values if c["quantity"] in OWN_VOLUMES and c["unit"] in VOLUMES]
        resolved += len(P) == len(V) == 1
        try:
            with recorded() as said:
                data = eos.read_data(path)
        except eos.DataError:
            continue
        faults = list(faults_in(data, columns))
        if len(P) == len(V) == 1:
            wanted = {"P": columns.index(P[0]) + 1, "V": columns.index(V[0]) + 1}
            taken = {name: data.provenance.columns.get(name) for name in wanted}
            faults += [(k, n) for k, n in taken.items() if n not in (None, wanted[k])]
            first = next(
                row[wanted["P"] - 1] for row in rows[1:] if row[wanted["P"] - 1] or taken != wanted
            )
            if taken == wanted and not said and not faults:
                assert data["P"][np.isfinite(data["P"])][0] == approx(
                    float(first) * PRESSURES[P[0]["unit"]]
                )
                right += 1
        if faults and not said:
            silent[path.name] = faults
    print(f"{right} of {resolved} read rightly with no option and no warning")
    assert not silent, str(silent)
    assert right >= 0.6 * resolved > 100


TRUE = {
    "P": np.array([0.5, 4.0, 9.0, 20.0]),
    "T": np.array([300.0, 900, 600, 1500]),
    "V": np.array([74.5, 74.4, 71.7, 69.9]),
}
NAMES = {
    "P": ["P", "Pressure", "press"],
    "T": ["T", "Temp", "temperature"],
    "V": ["V", "Vol", "unit cell volume"],
}
UNITS = {
    "P": {
        "GPa": lambda P: P,
        "kbar": lambda P: 10 * P,
        "MPa": lambda P: 1e3 * P,
        "ksi": lambda P: 145 * P,
    },
    "T": {
        "K": lambda T: T,
        "°C": lambda T: T - 273.15,
        "10^3 K": lambda T: T / 1e3,
        "mK": lambda T: T * 1e3,
    },
    "V": {
        "Å3": lambda V: V,
        "nm^3": lambda V: V / 1e3,
        "bohr3": lambda V: V * 6.748334,
        "Å3/atom": lambda V: V / 8,
    },
}
SHAPES = ["{} ({})", "{} [{}]", "{}/{}", "{}_{}", "{}, {}", "{} in {}"]
EXTRA_WORDS = ["{}", "{}", "sample {}", "{} run2", "{} quartz", "reduced {}", "ln {}", "{} offset"]
STRAYS = [
    "run",
    "V NaCl (Å3)",
    "Press load (kN)",
    "time (s)",
    "used_in_temperature_fit",
    "volume accuracy",
    "c/a",
]
ERRORS = {
    "sig{}": 1,
    "{} 2σ": 2,
    "{} standard error": 1,
    "{} 95% CI": 1.96,
    "err": 1,
    "{} wobble": 1,
}


@hypothesis.settings(max_examples=400)
@given(st.data())
def test_a_generated_table_is_read_rightly_warned_of_or_refused(tmp_path, draws):
    def pick(choices):
        return draws.draw(st.sampled_from(list(choices)))

    groups = [{pick(STRAYS): np.array([1.0, 0, 1, 1]) * pick([1, 170]) + pick([0, 2])}]
    for name, values in TRUE.items():
        word, unit, error = pick(NAMES[name]), pick(UNITS[name]), pick(ERRORS)
        convert = UNITS[name][unit]
        header = pick(SHAPES).format(pick(EXTRA_WORDS).format(word), unit)
        sigma = ERRORS[error] * (convert(values + 0.02) - convert(values))
        groups.append({header: convert(values), error.format(word): sigma})
    columns = [pair for group in draws.draw(st.permutations(groups)) for pair in group.items()]
    with (tmp_path / "t.csv").open("w", encoding="utf-8", newline="") as file:
        csv.writer(file).writerows(
            [[h for h, _ in columns], *np.column_stack([v for _, v in columns]).tolist()]
        )
    try:
        with recorded() as said:
            data = eos.read_data(tmp_path / "t.csv")
    except eos.DataError:
        return
    for name in [] if said else TRUE.keys() & set(data):
        count = 8 if name == "V" and data.volume_unit == "A3/atom" else 1
        assert count * data[name] == approx(TRUE[name], rel=1e-6)
        assert count * data.columns.get(f"sigma_{name}", 0.02 / count) == approx(0.02, rel=1e-5)
