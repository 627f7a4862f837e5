"""Public tables of other projects. Their right readings are model-labelled."""

import pytest
from pytest import approx

import solideos as eos
from support import sample

SHOCK = {"up": 2, "Us": 3}
CELL = {"a": 3, "b": 4, "c": 5, "angle_alpha": 6, "angle_beta": 7, "angle_gamma": 8}


def with_errors(**numbers):
    """Returns these columns, each with its errors in the next one."""
    return numbers | {f"sigma_{name}": number + 1 for name, number in numbers.items()}


# For each file: the options, some of its columns, the number of rows, and the warnings' codes.
READINGS = {
    "Lundin2007.csv": ({"columns": {"P": 5, "V": 7}}, with_errors(P=5, V=7), 17, []),
    "Au_MgO_HiT.csv": ({"columns": {"V": 3}}, with_errors(V=3, T=5), 141, ["unused-condition"]),
    "Au_MgO_Ne_300K.csv": (
        {"calibrant": "Au", "formula": "MgO"},
        with_errors(calibrant_V=1, V=3),
        28,
        [],
    ),
    "Pt_MgO_Ne_300K.csv": ({"columns": {"V": 1}}, with_errors(V=1), 39, []),
    "sample_p_input.tsv": ({"columns": {"P": 1, "sigma_P": 2, **CELL}}, CELL, 15, []),
    "Zhang_2023_stishovite_unit_cell.dat": ({}, with_errors(P=1, a=3, b=5, c=7, V=9), 25, []),
    "slb_benchmark.txt": (
        {"columns": {"P": 1, "T": 3}, "units": {"alpha": "1e-5/K", "C_P": "J/(g K)"}}
        | {"formula": "Mg2SiO4"},
        {"K_T": 5, "V_S": 9, "V_P": 10, "V": 11, "alpha": 12, "C_P": 13},
        23,
        [],
    ),
    "Mao_et_al_2015_ol.dat": (
        {},
        {"T": 1, "P": 2} | with_errors(density=3, K_S=23, shear_modulus=25),
        23,
        [],
    ),
    "Antonangeli2018_hcpFe.csv": ({}, {"density": 1, "P": 2, "V_S": 6} | with_errors(V_P=3), 7, []),
    "Chen2014_Fe7C3.csv": ({}, with_errors(P=1, V_P=7, V_S=9, density=13), 6, []),
    "Lin2005_hcpFe.csv": ({}, with_errors(P=1, T=3, V_P=5, V_S=7), 19, []),
    "NEW-SESAME-HUG.TXT": ({}, {"P_H": 3, "up": 6, "Us": 7}, 322, ["shock-temperature"]),
    "Davies-2019-Z_Hugoniot-20190922.txt": (
        {},
        {"P": 1, "T": 2, "density": 4, "sigma_P": 5, "sigma_T": 6, "sigma_density": 8},
        684,
        ["may-be-shock-data"],
    ),
    "Root-2018-ForsteriteHugoniotData-03Nov2017.txt": (
        {},
        with_errors(up=5, Us=7, density_H=9, P_H=11),
        41,
        [],
    ),
    "iron-Russian-database-cs.txt": ({}, SHOCK | {"P_H": 5, "density_H": 7}, 9, []),
    "IHED-635.txt": ({}, SHOCK | {"P_H": 4, "density_H": 6}, 25, []),
    "Cu.dat": ({"formula": "Cu", "Z": 4}, {"T": 1, "C_V": 4}, 101, []),
    "Zr_EV.dat": ({}, {"V": 1, "E": 2}, 21, []),
}


def explained(name, **options):
    return eos.explain_data(sample(f"more-tables/{name}"), **options)


@pytest.mark.parametrize("name", READINGS)
def test_a_real_table(name):
    options, expected, rows, codes = READINGS[name]
    reading = explained(name, **options)
    found = {column.quantity: column.number for column in reading.columns}
    assert {key: found.get(key) for key in expected} == expected
    assert (len(reading.data), [each.code for each in reading.warnings]) == (rows, codes)


def test_units_that_only_the_values_show():
    assert explained("Antonangeli2018_hcpFe.csv").data["sigma_V_P"][0] == approx(0.15)
    assert explained("Zr_EV.dat").data.volume_unit == "A3/atom"


def test_nothing_in_a_table_of_short_names_is_misread_in_silence():
    reading = explained("slb_benchmark.txt")
    assert sorted(each.column for each in reading.warnings) == [1, 3, 12, 13]
    assert not {"alpha", "C_P", "Us"} & set(reading.data)


def test_strains_are_not_read_as_a_cell():
    reading = explained("Suzuki_1975_ol_Kenya_expansion.dat")
    assert ([each.column for each in reading.questions], reading.row_count) == ([2, 3, 4], 18)
