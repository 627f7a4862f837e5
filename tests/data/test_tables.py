"""One set of synthetic data, saved in every way that people save tables."""

import numpy as np
import pandas as pd
import pytest
import xlwt
from hypothesis import given
from hypothesis import strategies as st

import solideos as eos
from solideos.data.tables.headers import parse_header
from support import sample

ROWS = [
    ("0.430", "0.008", "111.725", "0.014"),
    ("1.651", "0.009", "108.597", "0.007"),
    ("3.299", "0.009", "105.141", "0.011"),
    ("5.212", "0.011", "101.933", "0.012"),
    ("8.905", "0.013", "96.989", "0.017"),
]
EXPECTED = dict(zip(("P", "sigma_P", "V", "sigma_V"), np.array(ROWS, dtype=float).T, strict=True))
HEADER = "P (GPa),sigP,V (Å3),sigV"


def table(header=HEADER, row="{0},{1},{2},{3}"):
    return "\n".join([header, *(row.format(*cells) for cells in ROWS), ""])


@pytest.fixture
def read(tmp_path):
    def read(content, **options):
        path = tmp_path / "data.txt"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return eos.read_data(path, **options)

    return read


def assert_same(data, expected=EXPECTED):
    assert list(data) == list(expected)
    for name, values in expected.items():
        np.testing.assert_allclose(data[name], values, rtol=1e-12)


SAVED = {
    **{
        encoding: table().encode(encoding)
        for encoding in (
            "utf-8-sig",
            "utf-16",
            "utf-16-le",
            "utf-16-be",
            "cp1252",
            "mac_roman",
            "cp850",
        )
    },
    "CRLF": table().replace("\n", "\r\n"),
    "CR": table().replace("\n", "\r"),
    "tabs": table().replace(",", "\t"),
    "spaces": table().replace(",", "   "),
    "single spaces": table().replace(",", " "),
    "decimal commas": table().replace(",", ";").replace(".", ","),
    "decimal commas and spaces": table().replace(",", " ").replace(".", ","),
    "quoted decimal commas": table(row='"{0}","{1}","{2}","{3}"').replace(".", ","),
    "titles and notes": "Table 2. P-V data at 298 K, run 3\n\n"
    + table().replace("\n3.", "\n,,,\n3.")
    + "\na Pressure from ruby, 2 sigma\n",
    "units row": table("P,err,V,err\nGPa,GPa,Å³,Å³"),
    "units in brackets": table("P dP V dV\n(GPa) (GPa) (A^3) (A^3)", "{0} {1} {2} {3}"),
    "upper case": table().upper(),
    "header in a comment": table("# Columns: P(GPa) sigP V(A^3) sigV", "{0} {1} {2} {3}  # fine"),
    "bare errors": table("run,Pressure/GPa,±,Volume [Å^3]*,+/-", "x,{0},{1},{2},{3}"),
    "snake case": table("volume_a3,pressure_gpa,pressure_sd_gpa,V_err", "{2},{0},{1},{3}"),
    "plus-minus": table("P (GPa)a V (Å3)", "{0} ± {1} {2} +/- {3}"),
    "brackets": table("P,V (Å3)", "{0} ({1}),{2}({3})"),
    "padded tabs": table("P\t\tP err\tV (A3)\tV err", "{0}\t{1}\t\t{2}\t{3}"),
    "line break in a header": table('"P\n(GPa)",σ(P),"V\n(Å3)",σ(V)'),
    "a repeated header": table().replace("\n3.", f"\n{HEADER}\n3."),
    "a row of means": table("run," + HEADER, "x,{0},{1},{2},{3}") + "Mean,3.9,0.01,104.9,0.01",
    "numbers in a remark": table(
        HEADER.replace(",", "\t") + "\tnote", "{0}\t{1}\t{2}\t{3}\t1 2 3 x"
    ),
    "numbers in a title": "Quartz, 1997, 23\n" + table(),
    "footnotes and bare units": table("Pressure¹,± GPa,V² (Å3),s.d."),
    "errors in the cells": table("P ± σ,V (Å3) ± esd", "{0} ± {1},{2} ± {3}"),
    "no-break spaces": table(row="\xa0{0},{1}\xa0,{2},{3}"),
}


@pytest.mark.parametrize("way", SAVED)
def test_an_ordinary_file_reads_as_a_clean_one(read, way):
    data = read(SAVED[way])
    assert_same(data)
    assert data.volume_unit == "A3/cell"


@pytest.mark.parametrize("suffix", ["xlsx", "ods", "xls"])
def test_workbooks(tmp_path, suffix):
    rows = [
        ["Synthetic data"],
        [],
        HEADER.split(","),
        *[list(map(float, row)) for row in ROWS],
        ["a A note"],
    ]
    path = tmp_path / f"book.{suffix}"
    if suffix == "xls":
        book = xlwt.Workbook()
        sheet = book.add_sheet("one")
        for i, row in enumerate(rows):
            for j, cell in enumerate(row):
                sheet.write(i, j, cell)
        book.save(path)
    else:
        pd.DataFrame([row + [None] * (4 - len(row)) for row in rows]).to_excel(
            path, header=False, index=False
        )
    assert_same(eos.read_data(path.rename(tmp_path / "any.name")))


def test_a_sheet_must_be_chosen(tmp_path):
    with pd.ExcelWriter(tmp_path / "book.xlsx") as writer:
        for name in ("first", "second"):
            pd.DataFrame(EXPECTED).to_excel(writer, sheet_name=name, index=False)
    with pytest.raises(eos.DataError, match=r"'first', 'second'.*sheet=NAME"):
        eos.read_data(tmp_path / "book.xlsx")
    assert_same(eos.read_data(tmp_path / "book.xlsx", options={"sheet": 2}))


def test_units_are_converted_and_said(read):
    data = read(
        "Pressure/kbar,2σ,T [°C],dT,V (nm3),alpha (10^-6 K^-1)\n10,2,25,3,0.1,20\n−5,4,100,3,0.2,30"
    )
    expected = {"P": [1, -0.5], "sigma_P": [0.1, 0.2], "T": [298.15, 373.15], "sigma_T": [3, 3]}
    assert_same(data, expected | {"V": [100, 200], "alpha": [2e-5, 3e-5]})
    assert "'Pressure/kbar' (converted to GPa)" in data.notes[0]
    assert read("P (torr),V\n1,2\n3,4", units={"P": "MPa"})["P"][1] == 0.003


@pytest.mark.parametrize(
    "text",
    [
        "b/a",
        "t (GPa)",
        "St",
        "V0",
        "time (s)",
        "1/T",
        "V0/V",
        "Gibbs energy",
        "Press load (kN)",
        "K0 (GPa)",
        "ln V",
        "V_0",
        "dP/dT",
        "dV/V",
    ],
)
def test_headers_that_only_look_like_ours(text):
    assert parse_header(text).quantity is None


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("P,V (Å3),volume (Å3)\n1,100,60\n2,90,54", r"2 columns could be V.*\n.*V=2.*\n.*V=3"),
        ("1,100\n2,90", "no header.*--column P=1"),
        ("P,V\n1,100\n2,9O\n3,80", "line 3.*'9O'"),
        ("P V T\n1 100 300\n2 300\n3 80 300", "line 3.*2 cells"),
        ("P,V\n1,100\n2,90,5\n3,80", "line 3.*3 cells"),
        ("P (torr),V\n1,100\n2,90", "'torr' is not a known unit.*--unit"),
        ("P\tV\tT\n1.5\t100\t1,200\n2.5\t90\t1,500", "decimals or thousands"),
        ("P,V\n1,100\n2,90\nV,P\n80,3", "line 4.*second table"),
        ('P,V\n1,100\n"2,90\n3,80\n4,70\n5,60\n6,50\n7,45', "line 3.*quotation"),
        ("P,V\n1,100\n2,-90", "row 2.*impossible"),
        ("P,V,dV\n1,100,1\n2,90,-1", "line 3.*negative"),
        ("P,V\n", "no rows of numbers"),
        ("P,V,T\n1,100,1 200\n2,90,1 500", "line 2.*'1 200'"),
        ("P,V,T\n1,100,~900\n2,90,~1500", "line 2.*'~900'"),
        ("P,± (kbar),V\n1,1,100\n2,1,90", "not in the unit of its values"),
        ("V (Å3),E (eV/atom)\n60,-3\n70,-4", "E is per atom"),
        ("P,V\n1,100\n#DIV/0!,90", "line 3.*DIV"),
        (b"\x89PNG\0\0\1\2\3", "not a text file"),
        (b"PK\3\4 broken", "damaged"),
    ],
)
def test_what_is_ambiguous_or_wrong_is_refused(read, content, message):
    with pytest.raises(eos.DataError, match=rf"data\.txt.*{message}"):
        read(content)


@pytest.mark.parametrize(
    ("header", "unit"),
    [
        ("V per atom (Å3)", "A3/atom"),
        ("V/Z (Å3)", "A3/formula"),
        ("volume_per_formula_unit_a3", "A3/formula"),
        ("V (cc/mole)", "cm3/mol"),
        ("V/V₀", "V/V0"),
        ("V (10^-30 m3)", "A3/cell"),
        ("molar volume", "unknown"),
    ],
)
def test_what_a_volume_counts(read, header, unit):
    data = read(f"P,{header}\n1,0.9\n2,0.8")
    assert (data.volume_unit, data["V"][0]) == (unit, pytest.approx(0.9))


def test_columns_can_be_named(read):
    assert_same(read(table("").lstrip(), columns={"P": 1, "sigma_P": 2, "V": 3, "sigma_V": 4}))
    assert_same(read(table("load,err,size,err"), columns={"P": "LOAD", "V": "size"}))


def test_missing_cells_are_unknown(read):
    data = read("P,dP,V\n1,,100\n2,0.0000,n.d.\n3,0.1,80\n–,–,70")
    assert_same(
        data,
        {
            "P": [1, 2, 3, np.nan],
            "sigma_P": [np.nan, np.nan, 0.1, np.nan],
            "V": [100, np.nan, 80, 70],
        },
    )


def test_volumes_from_the_cell(read):
    monoclinic = read("P,a,b,c,beta\n0,9.7397(3),8.9174(3),5.2503(2),105.866(3)")
    assert monoclinic["V"][0] == pytest.approx(438.63, abs=0.005)
    assert monoclinic["sigma_V"][0] == pytest.approx(0.027, abs=0.001)
    text = "P,a,c\n0,4.91300(11),5.40482(17)"
    assert read(text, system="hexagonal")["V"][0] == pytest.approx(112.981, abs=5e-4)
    with pytest.raises(eos.FitError, match="--system"):
        eos.fit(read(text), "bm3")
    assert read("P,a\n0,4.000(1)", system="cubic")["sigma_V"][0] == pytest.approx(0.048)


def test_journal_supplements():
    thoria = eos.read_data(sample("tables/6212_supp2.csv"))
    assert [thoria[name][0] for name in thoria] == [
        26.1,
        0.5,
        1128,
        104,
        148.8,
        0.1,
        5.967,
        0.004,
        3.6246,
        0.0008,
        6.88,
        0.003,
    ]
    path = sample("tables/6779TableS1 revised.xlsx")
    with pytest.raises(eos.DataError, match="--column V=14"):
        eos.read_data(path)
    data = eos.read_data(path, columns={"V": 14, "calibrant_V": 8})
    # The authors took their pressures from this scale.
    np.testing.assert_allclose(eos.calibrate(data, "Pt/sokolova2013")["P"], data["P"], atol=0.002)


def test_limits_are_refused_quickly(read, tmp_path):
    with pytest.raises(eos.DataError, match="1,000,000 rows"):
        read("P,V\n" + "1,2\n" * 1_002_000)
    with (tmp_path / "huge.csv").open("wb") as file:
        file.truncate(200_000_001)
    with pytest.raises(eos.DataError, match="200 MB"):
        eos.read_data(tmp_path / "huge.csv")


@given(
    st.lists(
        st.tuples(st.floats(-1e3, 1e6), st.floats(1e-9, 1e9), st.floats(1e-9, 1e3)),
        min_size=1,
        max_size=8,
    ),
    st.sampled_from(["csv", "dat"]),
    st.sampled_from(
        ["A3/cell", "A3/formula", "A3/atom", "cm3/mol", "bohr3/formula", "V/V0", "unknown"]
    ),
)
def test_written_data_read_back(tmp_path, rows, suffix, unit):
    data = eos.Dataset(
        dict(zip(("P", "V", "sigma_V"), np.array(rows).T, strict=True)),
        "A system of information",
        volume_unit=unit,
    )
    again = eos.read_data(eos.save(data, tmp_path / f"out.{suffix}", overwrite=True))
    np.testing.assert_equal(dict(again.columns), dict(data.columns))
    assert again.volume_unit == unit
    assert suffix == "csv" or again.title == data.title


def test_pressures_from_a_ruby_column_and_between_scales(read):
    data = eos.calibrate(read("ruby (nm),V\n728.952(50),60\n694.24(5),70"), "dewaele2004")
    assert data["P"] == pytest.approx([118.176, 0], abs=5e-4)
    assert data["sigma_P"][1] == pytest.approx(1904 / 694.24 * 0.05)
    assert eos.calibrate(data, "ruby2020", old="dewaele2004")["P"] == pytest.approx(
        [119.820, 0], abs=1e-3
    )
    old, new = eos.material("Au/anderson1989"), eos.material("Au/fei2007")
    hot = {"P": [old.pressure(58, 1500)], "sigma_P": [0.5], "T": [1500], "V": [1]}
    converted = eos.calibrate(hot, new, old=old)
    assert converted["P"][0] == pytest.approx(new.pressure(58, 1500))
    assert converted["sigma_P"][0] == pytest.approx(
        0.5 * new.state(V=58, T=1500).K_T / old.state(V=58, T=1500).K_T, rel=1e-4
    )
    with pytest.raises(eos.DataError, match="same calibrant"):
        eos.calibrate(hot, "Pt", old=old)
