"""Robust fits of synthetic data in which the row with the highest leverage is misprinted."""

import numpy as np
import pytest
from pytest import approx

import solideos as eos

QUARTZ_LIKE = eos.model("bm3", V0=113, K0=37, K0p=6)


def compression(misprint=0.0, seed=0):
    """One exact ambient point, and fourteen less precise ones at high pressure."""
    random, P = np.random.default_rng(seed), np.append(0, np.linspace(1, 9, 14))
    sigma_P, sigma_V = np.where(P == 0, 0, 0.007), np.where(P == 0, 0.003, 0.01)
    V = QUARTZ_LIKE.volume(P) + np.where(P == 0, misprint, 0)
    return {
        "P": P + random.normal(0, sigma_P),
        "V": V + random.normal(0, sigma_V),
        "sigma_P": sigma_P,
        "sigma_V": sigma_V,
    }


@pytest.mark.parametrize("misprint", [-0.5, 0.5, 2, 5])
def test_cauchys_loss_finds_the_fit_of_the_other_rows_and_says_so(misprint):
    with pytest.warns(eos.SolideosWarning, match=r"Row 1 disagrees.*second minimum"):
        fit = eos.fit(compression(misprint), "bm3", loss="cauchy")
    expected = eos.fit(compression(misprint), "bm3", exclude=[1])
    for name in fit.free:
        assert fit.values[name] == approx(expected.values[name], abs=expected.errors[name])


@pytest.mark.parametrize("misprint", [-5, -0.5, 0.5, 5])
def test_hubers_loss_cannot_resist_the_row_and_names_it(misprint):
    with pytest.warns(eos.SolideosWarning, match=r"Row 1 disagrees.*is pulled.*exclude=\[1\]"):
        fit = eos.fit(compression(misprint), "bm3", loss="huber")
    assert [text.code for text in fit.warnings] == ["dominant-outlier"]
    mended = eos.fit(compression(misprint), "bm3", loss="huber", exclude=[1])
    assert mended.values["V0"] == approx(113, abs=3 * mended.errors["V0"])


def test_the_remedy_keeps_earlier_exclusions_and_names_the_dataset():
    sound = {name: column[1:] for name, column in compression(seed=1).items()}
    both = [sound, compression(2)]
    with pytest.warns(eos.SolideosWarning, match=r"Row 2:1 disagrees.*1:3.*2:1"):
        eos.fit(both, "bm3", loss="huber", exclude=["1:3"])
    assert not eos.fit(both, "bm3", loss="huber", exclude=["1:3", "2:1"]).warnings


@pytest.mark.parametrize("loss", ["huber", "cauchy"])
@pytest.mark.parametrize("seed", range(5))
def test_a_sound_row_keeps_its_weight(loss, seed):
    fit = eos.fit(compression(seed=seed), "bm3", loss=loss)
    assert not fit.warnings
    assert fit.errors["V0"] < 0.006  # the ambient point has 0.003; the others alone give 0.03
