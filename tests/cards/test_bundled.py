import itertools

import attrs
import numpy as np
import pytest

import solideos as eos
from support import reference_rows

STANDARDS = ("Au", "Pt", "MgO", "NaCl-B1", "NaCl-B2", "KCl-B2", "Ne", "Re")
SCALES = [
    m for key in STANDARDS for m in eos.card(key).models.values() if "balcerzak" not in m.name
]


def test_every_published_value_is_reproduced_or_a_known_misprint():
    outcomes = eos.verify()
    assert [outcome for outcome in outcomes if outcome.status == "FAILED"] == []
    assert all(outcome.note for outcome in outcomes if outcome.status == "misprint")
    assert sum(outcome.subject in {scale.name for scale in SCALES} for outcome in outcomes) == 352
    assert len(SCALES) == 30


@pytest.mark.filterwarnings("ignore::solideos.RangeWarning")
@pytest.mark.parametrize("table", ["printed_tables", "computed_points"])
def test_the_scales_meet_the_reference_rows(table):
    for row in reference_rows(f"standards/{table}.csv"):
        name = row["scale"].replace("_", "/", 1).replace("_", "-")
        P = eos.material(name).state(x=row["v_over_v0"], T=row["T_K"]).P
        assert P == pytest.approx(row["P_GPa"], abs=row["tolerance_GPa"]), row


@pytest.mark.parametrize("scale", SCALES, ids=lambda scale: scale.name)
def test_every_scale_inverts_over_its_range(scale):
    temperatures = np.linspace(*scale.range["T"], 7) if "T" in scale.range else [scale.T_ref]
    P_range = scale.range.get("P") or (0, scale.state(x=scale.range["x"][0]).P)
    P, T = np.meshgrid(np.linspace(*P_range, 9), temperatures)
    solid = attrs.evolve(scale, range={})
    exists = solid.covers(P=P, T=T)
    # Hot and near zero pressure, a solid has long melted, and its model may have no state.
    assert exists[(P > 15) | (T < 1200)].all()
    P, T = P[exists], T[exists]
    V = solid.volume(P, T)
    np.testing.assert_allclose(solid.pressure(V, T), P, rtol=1e-9, atol=1e-8)
    if "T" in scale.range:
        np.testing.assert_allclose(solid.temperature(P, V), T, rtol=1e-7)


@pytest.mark.parametrize("key", ["rutile", "anatase", "SnI4", "HI", "HCl", "HBr", "Au"])
def test_changing_any_parameter_of_a_paper_by_five_percent_fails(key):
    card, unnoticed = eos.card(key), []
    for name in ["balcerzak2014"] if key == "Au" else card.models:
        model = card.models[name]
        for (parameter, value), factor in itertools.product(model.params.items(), (0.95, 1.05)):
            changed = {name: model.with_params(**{parameter: value * factor})}
            trial = attrs.evolve(
                card, key="trial", models=changed, checks={name: card.checks[name]}
            )
            if value and all(outcome.status != "FAILED" for outcome in eos.verify(trial)):
                unnoticed.append(f"{name} {parameter} {factor}")
    assert unnoticed == []


def test_every_model_says_where_it_is_from():
    for card in eos.cards(catalogues=False):
        for name, model in card.models.items():
            assert model.reference or card.fits[name], model.name
            assert card.checks[name], model.name
