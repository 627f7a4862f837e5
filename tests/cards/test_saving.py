"""Whatever is written reads back the same, or is refused."""

import attrs
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

import solideos as eos
from solideos.cards.files import saving
from support import COLD, EXAMPLES, mgo, recorded, synthetic

CUBIC = {"system": "cubic", "formula": "MgO", "Z": 4}
CALIBRATED = eos.calibrate(EXAMPLES / "beamline.csv", "Au/fei2007")


def saved(content, path):
    with recorded() as warnings:
        eos.save(content, path, overwrite=True)
    return path, " ".join(warnings)


@pytest.mark.parametrize("form", ["bm3", "vinet", "murnaghan"])
def test_jcpds_keeps_the_pressures_of_a_model_with_a_reference_pressure(form, tmp_path):
    model = eos.model(form, V0=60, K0=300, K0p=4, P_ref=50, **CUBIC)
    path, warning = saved(model, tmp_path / "model.jcpds")
    claimed = float(warning.split("up to ")[1].split()[0])
    assert "P_ref = 50 GPa" in warning
    assert "from 50 to 140 GPa" in warning
    P = np.linspace(50, 140, 30)
    worst = np.abs(eos.material(path).pressure(model.volume(P)) - P).max()
    assert worst == approx(claimed, rel=0.05)
    if form == "bm3":
        assert eos.material(path).pressure(55) == approx(81.07, abs=claimed)


def test_a_card_that_extends_another_in_another_system_opens_again(tmp_path):
    (tmp_path / "hcp.toml").write_text(
        'format = 1\nextends = "Au"\nsystem = "hexagonal"\nZ = 2\nvolume_unit = "cm3/mol"\n'
        '[models.hcp]\neos = { plugin = "vinet", V0 = 10.2, K0 = "168(2)", K0p = 5.8 }\n'
        '[data.mine]\ncolumns = ["P", "V"]\nrows = [[0, 10.2]]\n'
    )
    again = eos.card(eos.save(eos.card(tmp_path / "hcp.toml"), tmp_path / "again.toml"))
    hcp, fcc, data = again.model("hcp"), again.model("fei2007"), again.data["mine"]
    assert (hcp.system, hcp.volume(0), fcc.system) == ("hexagonal", approx(10.2), "cubic")
    assert (data.system, data.Z, data.volume_unit) == ("hexagonal", 2, "cm3/mol")


def test_lost_correlations_are_still_warned_of_after_saving(tmp_path):
    fitted = eos.fit(synthetic(eos.model("bm3", **COLD)), "bm3").model
    again = eos.material(eos.save(fitted.with_params(K0p=4.0), tmp_path / "changed.toml"))
    with pytest.warns(eos.SolideosWarning, match="correlations of K0p were lost"):
        again.state(P=30).sigma("V")


def test_unknown_correlations_are_not_saved_as_zero(tmp_path):
    model = eos.model("bm3", V0=74.7, K0="160(2)", K0p="4.1(1)")
    path = eos.save(model, tmp_path / "published.toml")
    assert "correlations_known = false" in path.read_text()
    assert eos.material(path).uncertainty == model.uncertainty


@pytest.mark.parametrize(
    "scale",
    [
        "Au/fei2007",
        "NaCl, as in some paper",
        eos.gauge("ruby2020", zero="694.30(2)", T_zero=290),
        eos.material("Au/fei2007", V0="67.80(1)"),
    ],
)
def test_a_card_keeps_the_scale_the_other_columns_and_the_excluded_rows(scale, tmp_path):
    data = eos.Dataset(
        {"P": [1, 2], "V": [9, 8]}, scale=scale, others={"X (%)": [0, np.nan]}, excluded=[2]
    )
    card = eos.Card(name="data", models={}, data={"one": data})
    again = eos.card(eos.save(card, tmp_path / "data.toml")).data["one"]
    assert (again.scale, again.excluded) == (scale, (2,))
    np.testing.assert_equal(again.column("X")[0], [0, np.nan])


def test_a_gauge_of_ones_own_is_saved_by_name_only(tmp_path):
    own = attrs.evolve(eos.gauge("ruby2020"), A=1900.0)
    card = eos.Card(name="data", models={}, data={"one": eos.Dataset({"P": [1]}, scale=own)})
    path, warning = saved(card, tmp_path / "data.toml")
    assert "only its name is saved" in warning
    assert eos.card(path).data["one"].scale == "ruby2020 (own gauge)"


def test_a_card_that_would_not_come_back_is_refused_and_the_old_file_stays(tmp_path):
    path = eos.save(mgo(), tmp_path / "model.toml")
    before = path.read_bytes()
    with pytest.raises(eos.DataError, match="would not open again") as caught:
        eos.save(attrs.evolve(mgo(), range={"P": (9, 1)}), path, overwrite=True)
    assert (caught.value.code, path.read_bytes()) == ("not-read-back", before)


class Careless(eos.Format):
    """Writes P in kbar or drops a column, and reads everything as GPa."""

    name = "careless"
    factor = 1.0

    def recognises(self, source):
        return False

    def read(self, source):
        P, V = np.loadtxt(source.lines, unpack=True)
        return eos.Dataset({"P": P, "V": V})

    def write(self, content):
        return "\n".join(
            f"{self.factor * P:.4f} {V:.4f}"
            for P, V in zip(content["P"], content["V"], strict=True)
        )


def test_a_third_partys_format_is_read_back_too(own_registry, tmp_path, monkeypatch):
    eos.register(Careless)
    data = synthetic(eos.model("bm3", **COLD))
    with pytest.warns(eos.SolideosWarning, match="no place for the columns sigma_P, sigma_V"):
        eos.save(data, tmp_path / "rounded", format="careless")
    monkeypatch.setattr(Careless, "factor", 10.0)
    with pytest.raises(eos.DataError, match="differently: the column P"):
        eos.save(data, tmp_path / "wrong", format="careless")
    assert not (tmp_path / "wrong").exists()


def test_an_eosfit_file_never_gives_an_unknown_error_as_zero(tmp_path):
    columns = {"P": [0, 5, 9], "sigma_P": [np.nan, 0.1, 0.1], "V": [99, 97, 95]}
    data = eos.Dataset(columns | {"sigma_V": [0.1, np.nan, 0.1], "sigma_T": [np.nan] * 3})
    path, warning = saved(data, tmp_path / "data.dat")
    assert "sigma_V, which some rows lack, is left out" in warning
    assert "FORMAT 1 P SIGP V" in path.read_text()  # ambient pressure is exact


def test_a_table_says_that_it_cannot_mark_excluded_rows(tmp_path):
    data = synthetic(eos.model("bm3", **COLD)).with_excluded([3])
    assert "excluded rows 3" in saved(data, tmp_path / "data.csv")[1]


@settings(max_examples=25)
@given(st.sets(st.sampled_from(list(CALIBRATED)), min_size=1))
def test_any_columns_of_a_table_can_be_written(tmp_path_factory, names):
    whole = CALIBRATED
    names |= {name.removeprefix("sigma_") for name in names}
    data = attrs.evolve(whole, columns={name: whole[name] for name in names})
    text = eos.save(data, tmp_path_factory.mktemp("table") / "data.csv").read_text()
    assert len(text.splitlines()) == len(data) + 1


def test_only_data_and_parameters_are_saved(tmp_path):
    with pytest.raises(eos.DataError, match="not a dict"):
        eos.save({"P": [1]}, tmp_path / "data.csv")
    with pytest.raises(eos.DataError, match="Cannot write a card"):
        eos.save(mgo(), tmp_path / "model.csv")


def test_a_table_may_hold_a_density_beside_its_volume(tmp_path):
    columns = {"P": [0, 9], "V": [74.7, 71.0], "density": [3.584, 3.771]}
    data = eos.Dataset(columns, volume_unit="A3/cell", formula="MgO", Z=4)
    assert "3.771" in eos.save(data, tmp_path / "data.csv").read_text()


@pytest.mark.parametrize(
    ("old", "new", "named"),
    [
        ("K0 = 160.0", "K0 = 160.1", "params of the model"),
        ("T_ref = 300.0", "T_ref = 298.0", "T_ref of the model"),
        ("[0.0, 50.0]", "[0.0, 60.0]", "the range"),
        ("[4.0]", "[4.1]", "the covariance"),
        ("[1.0, 9.0]", "[1.0, 9.1]", "the column V of the data"),
        ('"mao1986"', '"mao1978"', "the scale of the data"),
        ("excluded = [1]", "", "excluded of the data"),
        ('"alias"', '"other"', "aliases"),
    ],
)
def test_a_writer_that_changed_something_would_be_caught(old, new, named, tmp_path, monkeypatch):
    model = attrs.evolve(mgo(K0="160(2)"), range={"P": (0.0, 50.0)})
    data = eos.Dataset({"P": [1, 2], "V": [9, 8]}, scale="mao1986", excluded=[1])
    card = eos.Card(name="card", aliases=["alias"], models={"one": model}, data={"two": data})
    text = saving.card_text(card)
    monkeypatch.setattr(saving, "card_text", lambda _: text.replace(old, new))
    with pytest.raises(eos.DataError, match=named):
        eos.save(card, tmp_path / "card.toml")


def test_jcpds_is_fitted_within_a_range_of_volumes(tmp_path):
    model = eos.model("murnaghan", V0=60, K0=100, K0p=4, system="cubic")
    with recorded() as said:
        eos.save(attrs.evolve(model, range={"x": (0.9, 1.1)}), tmp_path / "narrow.jcpds")
    assert f"from 0 to {25 * (0.9**-4 - 1):.3g} GPa" in str(said)
