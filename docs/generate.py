"""Draws the manual's figures with solideos, and writes the pages that come from the code."""

from pathlib import Path

import numpy as np
from model_page import models_page

import solideos as eos
from solideos.cli import main
from solideos.quantities.quantity import quantities

DOCS = Path(__file__).parent
INTRODUCTION = """# Materials

This page is generated from the cards by `make figures`. `solideos show CARD` gives the parameters,
errors and notes, and `solideos verify CARD` the checks. A card's default is in bold. It is also the
model that the card recommends, unless another one is marked. The scale is the pressure scale that a
model was fitted on, where its card states it.

The column "Confirmed" says how a model was checked. **table** means that it reproduces a table of
its paper, and **program** that it only agrees with another program. **fit** means that it was
fitted with solideos. Read the notes of a **flagged** model before you use it. x is V/V0. The values
that were taken from the papers are model-labelled transcriptions, checked numerically.

| Model | Phase | Form | Range | Scale | Confirmed | Source |
|---|---|---|---|---|---|---|
"""

QUANTITIES = """# Quantities

This page lists what a state gives, and what a column of a table may hold. A state gives a
quantity as `state.K_T` or `state["K_T"]`. A column may have its errors beside it, as in `sigma_P`.
Molar quantities count formula units. `solideos list quantities` also shows the other units and
header spellings, and the quantities of your plugins. `make figures` generates this page.

| Name | Unit | Meaning | In a state | In a column | Can be fitted |
|---|---|---|---|---|---|
"""


def quantities_page():
    rows = []
    for each in quantities().values():
        marks = ("yes" if holds else "" for holds in (each.formula, each.readable, each.observable))
        rows.append(f"| `{each.name}` | {each.unit} | {each.doc} | {' | '.join(marks)} |\n")
    return "".join([QUANTITIES, *rows])


def describe(model):
    units = {"P": " GPa", "T": " K", "x": ""}
    limits = [
        f"{name} ≥ {low:g}" if high == np.inf else f"{low:g} to {high:g}{units[name]}"
        for name, (low, high) in model.range.items()
    ]
    if not limits and eos.Phase.of(model).is_thermal:
        return "not stated"
    return ", ".join(limits if "T" in model.range else [*limits, f"at {model.T_ref:g} K"])


def source(reference):
    if reference is None:
        return ""
    short = reference.citation.partition(")")[0] + ")"
    return f"[{short}](https://doi.org/{reference.doi})" if reference.doi else short


def materials_page():
    lines = []
    for card in eos.cards(catalogues=False):
        for name, model in card.models.items():
            label = f"**`{model.name}`**" if name == card.default else f"`{model.name}`"
            if name == card.recommended != card.default:
                label += " (recommended)"
            phase = ", ".join(filter(None, (model.phase, model.structure)))
            form, confirmed = " + ".join(model.plugins), card.confirmed.get(name, "")
            cells = [phase, form, describe(model), model.scale, confirmed]
            lines.append(f"| {' | '.join([label, *cells, source(model.reference)])} |\n")
    return INTRODUCTION + "".join(lines)


def results():
    rutile = [f"rutile/francisco2003{variant}" for variant in ("", "-ming", "-theory")]
    gold = [f"Au/{name}" for name in ("balcerzak2014", "fei2007", "anderson1989", "sokolova2013")]
    static, shots = "mgo_dewaele_2000_table2_pvt", "mgo_marsh_1980_lasl_single_crystal_hugoniot"
    debye = {"V0": 11.3023, "theta0": 767, "gamma0": 1.36, "q0": 1.72, "eta0": 2.8}
    return {
        "shock": eos.fit(
            [f"MgO/{static}", f"MgO/{shots}"],
            "vinet+debye",
            fix={"V0": 74.698, "theta0": 761, "q": 1},
            sigma={"Us": "1%"},
        ),
        "sound-speeds": eos.fit(
            "MgO/mgo_li_2006_table1_elasticity", "bm3+debye(law=slb)+shear", fix=debye
        ),
        "sni4-fit": eos.fit("SnI4", "bm3+linear", fix={"V0": 1848.6}),
        "spinodal": eos.spread(rutile, np.linspace(0, 10, 40), [300, 1500]),
        "einstein-debye": eos.fit("rutile/debye-einstein"),
        "metal": eos.spread(gold, np.linspace(0, 30, 60), [300, 1300]),
        "hydrogen-halide": eos.spread("HI", np.linspace(0, 60, 60), 77),
    }


def commands():
    phases = f"{DOCS}/examples/mgsio3.toml/*"
    platinum = [f"{DOCS}/examples/platinum-emt", "--formula", "Pt", "--Z", "4"]
    return {
        "phases": ["phases", phases, "--P", "15:28", "--T", "1400:2600"],
        "qha": ["qha", *platinum, "--P", "0,10", "--T", "0:600:100"],
    }


if __name__ == "__main__":
    (DOCS / "materials.md").write_text(materials_page(), encoding="utf-8")
    (DOCS / "models.md").write_text(models_page(), encoding="utf-8")
    (DOCS / "quantities.md").write_text(quantities_page(), encoding="utf-8")
    for name, result in results().items():
        result.plot(DOCS / "figures" / f"{name}.png", overwrite=True)
    for name, words in commands().items():
        main([*words, "--plot", str(DOCS / "figures" / f"{name}.png"), "--overwrite"])
