"""Files written with a released version must open, whole, in every later one."""

from pathlib import Path

import pytest

import solideos as eos

HERE = Path(__file__).parent


def test_card_format_1():
    card = eos.card(HERE / "card-1.toml")
    assert [outcome.status for outcome in eos.verify(card)] == ["ok", "ok", "misprint"]
    assert card.model().errors == pytest.approx({"K0": 3, "K0p": 0.3, "V0": 0.02, "c_M0": 20})
    assert card.model().covariance[0, 1] == pytest.approx(-0.81)
    assert card.data["points"]["V"][1] == pytest.approx(0.978 * 62.42)


def test_saved_fit_format_1():
    saved, again = eos.material(HERE / "fit-1.toml"), eos.fit(HERE / "fit-1.toml")
    assert again.model.params == pytest.approx(saved.params, rel=1e-5)
    assert again.model.errors == pytest.approx(saved.errors, rel=1e-3)


def test_study_format_1():
    comparisons = eos.study(HERE / "study-1.toml").comparisons
    assert [len(each.ranking) for each in comparisons] == [3, 3, 2, 2]
    assert not any(entry.failure for each in comparisons for entry in each.ranking)
    low, high = comparisons[2]["bm2"].params["K0"]["interval"]
    assert 155 < low < high < 168
