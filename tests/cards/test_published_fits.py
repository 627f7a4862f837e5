"""The catalogue's datasets, errors and published fits, against the papers' own values."""

import csv
import json
import shutil

import numpy as np
import peritheos
import pytest
from peritheos.observations import resolve_dataset_observations
from pytest import approx

import solideos as eos
from solideos_plugins.catalogue import refits
from solideos_plugins.catalogue.library import Peritheos
from support import ROOT, peritheos_data, recorded

KUBO = "mggeo3_post_perovskite/mggeo3_post_perovskite_kubo_2006"
BROWN = "iron/iron_brown_2000"


def document(key):
    return json.loads((peritheos_data() / "materials" / f"{key}.eosmat").read_bytes())


def quietly(*arguments, **options):
    with recorded():
        return eos.fit(*arguments, **options)


def test_a_hugoniot_is_shock_data():
    data = eos.card("iron").data["iron_brown_2000_tables_i_ii"]
    assert {"Us", "up", "P_H", "rho00"} <= set(data)
    assert "P" not in data
    with pytest.raises(eos.SolideosError, match=r"(?i)shock|hugoniot"):
        quietly(data, "vinet")
    fit = quietly(f"{BROWN}_linear_hugoniot")
    assert (fit.model.params["c0"], fit.model.params["s"]) == approx((3.935, 1.578), abs=1e-3)


def test_rows_that_the_authors_left_out_are_visible_and_not_fitted(cli):
    data = eos.card("mggeo3_post_perovskite").data[f"{KUBO.partition('/')[2]}_table_s1_pv"]
    assert len(data) == 25
    assert sorted(data["P"][np.array(data.excluded) - 1]) == [7.4, 36.3, 45.0]
    fit = quietly(f"{KUBO}_table_s1_pv", "bm3", fix={"K0p": 4.4})
    assert (fit.values["K0"], fit.errors["K0"]) == approx((217, 6), abs=0.6)
    whole = quietly(data.with_excluded([]), "bm3", fix={"K0p": 4.4})
    assert whole.values["K0"] == approx(131, abs=1)
    assert cli("show", f"{KUBO}_table_s1_pv", "--csv")[0].count("excluded") == 3


def test_a_pressure_column_of_any_name_is_found():
    fit = quietly("bridgmanite/bridgmanite_fiquet_2000_table1_298k_pv", "bm3")
    assert fit.values["K0"] == approx(253, abs=3)


def test_a_table_of_six_materials_gives_the_rows_of_gold():
    name = "dorfman_2012_tables_s1_s6_cocompression"
    (entry,) = (each for each in document("gold")["datasets"] if each["identifier"] == name)
    with (peritheos_data() / entry["resource"]["path"]).open(encoding="utf-8") as file:
        rows = [row for row in csv.DictReader(file) if row["material"] == "Au"]
    data = eos.card("peritheos:gold").data[name]
    assert data["V"].tolist() == [float(row["volume_a3_conventional_cell"]) for row in rows]
    assert not data.warnings


def test_tables_with_several_pressures_or_phases_are_there():
    assert "gold_dewaele_2004_table1_compression" in eos.card("peritheos:gold").data
    assert any("fischer" in name for name in eos.card("feo").data)


@pytest.mark.parametrize(
    ("key", "record", "table"),
    [
        ("aluminum", "aluminum_dewaele_2019_dor_vinet", "aluminum_dewaele_2004_table1_compression"),
        ("gold", "gold_dewaele_2019_dor_vinet", "gold_takemura_2008_table3_compression"),
        ("kcl", "kcl_walker_2002_bm3_2", "kcl_walker_2002_table2_pvt"),
    ],
)
def test_the_data_of_a_record_are_those_that_peritheos_resolves(key, record, table):
    """The cases are a converted ruby scale, a lattice, and kbar with °C."""
    (data,) = eos.card(f"peritheos:{key}").recipe(record)["data"]
    theirs = resolve_dataset_observations(peritheos.get_material_document(key), record, table)
    known = np.isfinite(data["P"] + data["V"])
    assert data["P"][known] == approx(theirs.pressure_gpa, rel=1e-6, abs=1e-9)
    assert data["V"][known] == approx(theirs.volume_a3, rel=1e-9)
    if "T" in data:
        assert data["T"][known] == approx(theirs.temperature_k)


def test_a_density_becomes_a_volume_by_the_formula_where_a_view_counts_another_cell():
    data = eos.card("akimotoite").data["akimotoite_zhou_2014_table1_elasticity"]
    assert data.volume_unit == "cm3/mol"
    assert data["V"] * data["density"] == approx(100.387, rel=1e-4)


def test_data_keep_their_scale_and_the_readings_of_their_calibrant():
    card = eos.card("tungsten")
    (data,) = card.recipe("tungsten_shen_2026_vinet_3")["data"]
    assert data.scale == card.model("tungsten_shen_2026_vinet_3").scale
    known = np.isfinite(data["calibrant_V"])
    with recorded():
        assert eos.material(data.scale).pressure(data["calibrant_V"][known]) == approx(
            data["P"][known]
        )
    assert card.model("tungsten_dewaele_2019_mao_vinet").scale == "mao1986"
    assert card.data["tungsten_dewaele_2004_table1_compression"].scale in ("mao1986", "dewaele2004")


def test_a_published_fit_is_repeated_beside_its_values(cli):
    fit = quietly(f"{KUBO}_bm3_1")
    assert (list(fit.free), fit.values["K0p"]) == (["V0", "K0"], 4.4)
    assert fit.published.params["K0"] == 207
    assert abs(fit.differences["K0"]) < 2
    out, _ = cli("fit", f"{KUBO}_bm3_1")
    assert "published" in out
    assert "207(5)" in out


def test_a_fit_that_differs_warns_with_the_reason():
    with recorded() as said:
        eos.fit("rhenium/rhenium_dewaele_2019_mao_vinet")
    assert any("twice the combined error: K0p" in text and "method" in text for text in said)
    assert any("another pressure scale" in text for text in said)


@pytest.mark.parametrize(
    ("record", "reason"),
    [
        ("gold/gold_ye_2017_vinet_300k", "no columns"),
        ("gold/gold_zhu_2025_pvt", "density before the shock"),
        ("gold/gold_sakai_2025_rydberg_stacey_1", "does not say which"),
        ("bridgmanite/bridgmanite_metsue_2012_static_bm3_1", "It says: "),
    ],
)
def test_a_fit_that_cannot_be_repeated_is_refused_with_the_reason(record, reason):
    with pytest.raises(eos.FitError, match=reason):
        eos.fit(record)


def test_the_same_data_with_another_model_on_another_scale_is_one_call(cli):
    record = "tungsten/tungsten_dewaele_2019_mao_vinet"
    (data,) = eos.as_datasets(record)
    # The ruby scales of Mao et al. (1986) and Shen et al. (2020), written out.
    shift = (1 + 7.665 * data["P"] / 1904) ** (1 / 7.665) - 1
    by_hand = {"P": 1870 * shift * (1 + 5.63 * shift), "V": data["V"]}
    fit = quietly(record, "bm3", scale="ruby2020")
    fixed = {name: fit.values[name] for name in fit.model.params if name not in fit.free}
    expected = quietly(by_hand, "bm3", fix=fixed, volume_unit="A3/cell")
    assert fit.model.params == approx(expected.model.params, rel=1e-3)
    assert fit.model.scale == "ruby2020"
    out, _ = cli("fit", record, "--model", "bm3", "--scale", "ruby2020", "--json")
    assert json.loads(out)["params"]["K0"]["value"] == approx(fit.values["K0"])


def test_a_repeated_fit_is_saved_with_its_excluded_rows(tmp_path):
    fit = quietly(f"{KUBO}_bm3_1", free="K0p")
    assert "K0p" in fit.free
    assert quietly(fit.save(tmp_path / "saved.toml")).values == approx(fit.values)


def test_a_sample_of_the_records_that_the_catalogue_repeats():
    rows = [
        row
        for search in ("aluminum", "MgGeO3", "tantalum")
        for row in refits(search, "parity").rows
    ]
    results = [row[2] for row in rows]
    assert len(results) >= 10
    assert results.count("agrees") >= 0.8 * len(results)
    assert all(row[-1] for row in rows if row[2] != "agrees")


def test_the_command_prints_every_record_of_a_material(cli):
    out, _ = cli("refits", "diamond")
    assert all(name in out for name in eos.card("diamond").models)
    assert max(map(len, out.splitlines())) <= 80
    rows = json.loads(cli("refits", "diamond", "--json")[0])
    assert {"agrees", "refused"} <= {row["result"] for row in rows}
    assert all(row["remarks"] for row in rows if row["status"] != "parity")
    assert "No record" in cli("refits", "Xx")[0]
    with pytest.raises(eos.SolideosError, match="parity"):
        refits(status="party")


def test_a_covariance_in_molar_units_is_kept():
    wolf = eos.material("bridgmanite/bridgmanite_wolf_2015_vinet_mgd_4")
    assert wolf.state(V=145.908, T=1000).sigma("P") == approx(0.0487, abs=2e-4)
    synthetic = eos.card(ROOT / "tests/cards/errors.eosmat")
    assert synthetic.model("molar_covariance").state(V=144, T=1000).sigma("P") == approx(
        0.104, abs=1e-3
    )


def test_an_expansivity_keeps_its_error_at_the_reference_temperature():
    model = eos.card(ROOT / "tests/cards/errors.eosmat").model("alpha_at_Tr")
    for T, error in ((300, 5e-6), (2300, np.hypot(5e-6, 2000 * 1e-9))):
        assert model.state(P=0, T=T).sigma("alpha") == approx(error, rel=1e-3)


def test_a_changed_table_is_refused_alone(tmp_path, monkeypatch):
    tungsten = document("tungsten")
    (tmp_path / "materials").mkdir()
    shutil.copy(peritheos_data() / "materials/tungsten.eosmat", tmp_path / "materials/copy.eosmat")
    shutil.copy(peritheos_data() / "observation-views.json", tmp_path)
    for entry in tungsten["datasets"]:
        path = tmp_path / entry["resource"]["path"]
        path.parent.mkdir(exist_ok=True)
        content = (peritheos_data() / entry["resource"]["path"]).read_bytes()
        path.write_bytes(content + b"\n" if "shen" in entry["identifier"] else content)
    monkeypatch.setattr(Peritheos, "files", lambda self: [tmp_path / "materials/copy.eosmat"])
    with recorded():
        assert "tungsten_dewaele_2004_table1_compression" in eos.card("copy").data
    with pytest.raises(eos.FitError, match="checksum"):
        eos.fit("copy/tungsten_shen_2026_vinet_3")


def test_a_table_on_another_ruby_gauge_than_its_record_is_converted():
    """The table does not name its gauge. Only mao1986 gives the recorded highest pressure."""
    (data,) = eos.as_datasets("molybdenum/molybdenum_dewaele_2019_dor_vinet")
    shift = (1 + 7.665 * 116.0 / 1904) ** (1 / 7.665) - 1
    assert data["P"].max() == approx(1884 * shift * (1 + 5.5 * shift))
    assert data.scale == "dorogokupetsoganov2007"


def test_pressures_that_were_calculated_from_sound_speeds_are_not_data():
    assert "P" not in eos.card("peritheos:mgo").data["mgo_li_2006_table1_elasticity"]


def test_a_fit_of_other_rows_than_the_record_counts_says_so():
    with recorded() as said:
        eos.fit("ice_vi/ice_vi_bezacier_2014_bm2_1")
    assert any("counts 30 rows in its fit, but 45" in text for text in said)


def test_a_fit_of_sound_speeds_is_not_repeated_as_one_of_volumes():
    with pytest.raises(eos.FitError, match="sound speeds.*mgo_li_2006_table1_elasticity"):
        eos.fit("mgo/mgo_li_2006_bm3_absolute_acoustic")
    data = eos.card("peritheos:mgo").data["mgo_li_2006_table1_elasticity"]
    with recorded():  # the remedy, with the ambient row and those after annealing
        fit = eos.fit(data, "bm3+shear", fix={"V0": data["V"][0]}, exclude=range(2, 9))
    K_S = 161.18 * (1 + 3.1e-5 * 1.5 * 300)  # the record's K_T times 1 + αγT
    assert fit.model.params["K0"] == approx(K_S, abs=2 * fit.model.errors["K0"])


def test_the_paragraph_for_a_paper_cites_the_source_of_the_data():
    assert "doi:10.1029/2006GL025686" in eos.fit(f"{KUBO}_bm3_1").methods()
