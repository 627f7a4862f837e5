"""Pressures from one reflection, and reflections at a state."""

import importlib.util
import json
import math
import sys
from pathlib import Path

import pytest
from pytest import approx

import solideos as eos
from support import recorded

GOLD = eos.material("Au/fei2007")
LAMBDA = 0.3344


def test_a_peak_is_an_edge(cli):
    edge = GOLD.state(a=2.28 * 3**0.5, sigma_a=0.001 * 3**0.5, T=2000)
    peak = GOLD.state(d="2.280(1)", hkl="111", T=2000)
    assert (peak.P, peak.sigma("P")) == approx((edge.P, edge.sigma("P")))
    angle = 2 * math.degrees(math.asin(LAMBDA / (2 * 2.28)))
    assert GOLD.state(two_theta=angle, wavelength=LAMBDA, hkl=(1, 1, -1), T=2000).P == approx(
        edge.P
    )
    assert (peak.d_spacing("200"), peak.two_theta("111", LAMBDA)) == approx((edge.a / 2, angle))
    words = ["calc", "Au/fei2007", "--T", 2000, "--wavelength", LAMBDA, "--hkl", "111", "--json"]
    assert json.loads(cli(*words, "--two-theta", angle)[0])["states"][0]["P"] == approx(edge.P)
    (state,) = json.loads(cli(*words, "--P", edge.P)[0])["states"]
    assert state["two_theta_111"] == approx(angle)
    assert state["sigma_d_111"] > 0


@pytest.mark.parametrize(
    ("inputs", "message"),
    [
        ({"d": 2}, "hkl"),
        ({"hkl": "111"}, "hkl"),
        ({"two_theta": 9, "hkl": "111"}, "wavelength"),
        ({"d": 2, "hkl": "1111"}, "Cannot read"),
        ({"d": -2, "hkl": "111"}, "no such state"),
    ],
)
def test_an_incomplete_peak_is_refused(inputs, message):
    with pytest.raises(eos.StateError, match=message):
        GOLD.state(**inputs)


def test_a_cell_that_is_not_cubic():
    rutile = eos.material("rutile")
    state = rutile.state(P=8)
    d = (1 / state.a**2 + 1 / state.c**2) ** -0.5
    assert state.d_spacing("101") == approx(d)
    assert rutile.state(d=d, hkl="101").P == approx(8)
    with pytest.warns(eos.SolideosWarning, match="ambient shape"):
        next(iter(eos.card("alpha_quartz").models.values())).state(P=1).d_spacing("101")


@pytest.mark.parametrize(
    ("header", "flags"),
    [
        ("Au d111 (Å)", []),
        ("gold d (A)", ["--hkl", 111]),
        ("2θ Au (111)", ["--wavelength", LAMBDA]),
    ],
)
def test_a_calibrants_column_of_peaks(cli, tmp_path, header, flags):
    state = GOLD.state(P=[10, 40], T=900)
    peaks = state.two_theta("111", LAMBDA) if "θ" in header else state.d_spacing("111")
    (tmp_path / "in.csv").write_text(
        "\n".join([f"{header},err,T (K),V (A3)", *(f"{p},0.001,900,70" for p in peaks)]), "utf-8"
    )
    cli("convert", "in.csv", "out.csv", "--scale", "Au/fei2007", *flags)
    data = eos.read_data(tmp_path / "out.csv")
    assert data["P"] == approx([10, 40])
    assert "θ" in header or data["sigma_P"] == approx(3 * state.K_T * 0.001 / peaks)


@pytest.mark.parametrize(
    "name", ["Au/fei2007", "gold/gold_fei_2007_vinet_2", "tungsten", "corundum_"]
)
def test_dioptas_reads_the_cards_that_we_write(cli, tmp_path, monkeypatch, name):
    package = importlib.util.find_spec("dioptas")
    if package is None:
        pytest.skip("Dioptas is not installed")
    spec = importlib.util.spec_from_file_location(
        "jcpds", Path(package.origin).parent / "model/util/jcpds.py"
    )
    monkeypatch.setitem(sys.modules, "jcpds", importlib.util.module_from_spec(spec))
    spec.loader.exec_module(sys.modules["jcpds"])
    if name == "corundum_":
        name = (
            next(
                c
                for c in eos.cards()
                if c.reflections and c.default and c.model().system == "hexagonal"
            )
            .model()
            .name
        )
    cli("convert", name, "out.jcpds")
    theirs = sys.modules["jcpds"].jcpds()
    theirs.load_file(str(tmp_path / "out.jcpds"))
    theirs.compute_d(20.0, 298.0)
    assert len(theirs.reflections) == len(
        eos.card(name.split("/")[0] if "gold" not in name else "peritheos:gold").reflections
    )
    with recorded():
        ours = eos.material(tmp_path / "out.jcpds").state(P=20)
        assert theirs.params["v"] == approx(eos.material(name).volume(20), rel=3e-3)
        for peak in theirs.reflections:
            assert peak.d == approx(ours.d_spacing((peak.h, peak.k, peak.l)), rel=1e-5)
