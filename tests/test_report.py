"""Tables fit a terminal and stay text in LaTeX, and figures go onto a user's own axes."""

import sys
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st
from matplotlib.figure import Figure
from matplotlib.image import imread

import solideos as eos
from solideos.plotting import Panel, Plot, Series

WORDS = st.text("abc123", min_size=1, max_size=12)
CELLS = st.lists(WORDS, min_size=1, max_size=9).map(" ".join)
PLOT = Plot(
    [
        Panel("P", "V", [Series("line", [0, 1], [2, 3], "model", y_error=[0.1, 0.1])]),
        Panel("P", "residual", [Series("points", [0, 1], [0, 0])], is_residual=True),
    ]
)


@given(st.integers(1, 7).flatmap(lambda n: st.lists(st.tuples(*[CELLS] * n), min_size=2)))
def test_a_table_fits_its_width_and_loses_no_word(lines):
    text = eos.Table(lines[0], lines[1:]).text(80)
    assert max(map(len, text.splitlines())) <= 80
    assert {word for line in lines for cell in line for word in cell.split()} <= set(text.split())


def test_latex_runs_none_of_a_users_text():
    table = eos.Table(["α [Å³]", "b"], [[r"[\input{x}] 5% $a_b$ ^^5c", 1.5]])
    assert table.latex().splitlines()[2:5] == [
        r"$\alpha$ {[}\AA{}$^3${]} & b \\",
        r"\hline",
        r"{[}\textbackslash{}input\{x\}{]} 5\% \$a\_b\$ "
        r"\textasciicircum{}\textasciicircum{}5c & 1.5 \\",
    ]


def test_a_table_becomes_a_dataframe_or_says_what_it_needs(monkeypatch):
    table = eos.Table(["name", "K0"], [("a", 160.5)])
    assert table.to_dataframe().to_dict("list") == {"name": ["a"], "K0": [160.5]}
    monkeypatch.setitem(sys.modules, "pandas", None)
    with pytest.raises(eos.SolideosError, match="pip install pandas"):
        table.to_dataframe()


def test_panels_go_onto_the_given_axes_in_order():
    figure = Figure()
    axes = figure.subplots(1, 3)
    assert PLOT.figure(ax=axes[:2]) is figure
    PLOT.figure(ax=axes[2])
    assert [each.get_ylabel() for each in axes] == ["V", "residual", "V"]
    with pytest.raises(eos.SolideosError, match="Axes"):
        PLOT.figure(ax=figure)


def test_a_figure_is_legible_in_one_column_of_a_journal():
    figure = PLOT.figure()
    assert figure.get_figwidth() <= 3.5
    assert figure.axes[0].yaxis.label.get_fontsize() >= 8


def test_only_a_plain_symbol_gets_a_subscript():
    (axes,) = Plot([Panel("V_P ($x$)", "K_T (GPa)", [])]).figure().axes
    assert axes.get_ylabel() == r"$\mathregular{K_{T}}$ (GPa)"
    assert (axes.get_xlabel(), axes.xaxis.label.get_parse_math()) == ("V_P ($x$)", False)


@pytest.mark.parametrize("label", ["Au/fei2007", "a long name of a model " * 2])
def test_a_long_legend_hides_neither_the_curves_nor_the_axis(label):
    series = [Series("line", [0, 1], [0, number], label, number) for number in range(12)]
    figure = Plot([Panel("P (GPa)", "V", series)]).figure()
    figure.draw_without_rendering()
    [axes] = figure.axes
    legend = axes.get_legend().get_window_extent()
    assert 0 <= legend.y0 < legend.y1 <= axes.xaxis.label.get_window_extent().y0
    assert 0 <= legend.x0 < legend.x1 <= figure.bbox.width
    assert min(axes.bbox.size) > 2 * figure.dpi


def test_the_methods_explain_a_parameter_that_the_model_fixes_by_itself():
    data = eos.read_data(
        Path(__file__).parents[1] / "docs/examples/mgo-pvt.csv", formula="MgO", Z=4
    )
    text = eos.fit(data, "bm3+debye", fix={"theta0": 770}).methods()
    assert "theta0 = 770 K and weight = 1 (share of the 3 modes of each atom)." in text


def test_a_joint_fit_names_the_dataset_that_has_no_volume_unit(tmp_path):
    datasets = [tmp_path / "stated.csv", tmp_path / "unstated.csv"]
    for path, header in zip(datasets, ("V (A3/cell)", "V"), strict=True):
        path.write_text(f"P (GPa),{header}\n0,75\n5,72.8\n10,70.9\n15,69.2\n")
    with pytest.raises(eos.FitError, match=r"unit \(dataset 2\).*such as A3/cell"):
        eos.fit(datasets, "bm2")


def test_the_label_of_an_axis_stays_within_the_saved_image(tmp_path):
    V = Series("points", [0, 5], [13.66, 15.06], "data")
    residuals = Panel("P", "ΔP (GPa)", [Series("points", [0, 5], [-0.15, 0.12])], is_residual=True)
    Plot([Panel("P", "V (cm³/mol)", [V]), residuals], "A title").figure(tmp_path / "plot.png")
    left_edge = imread(tmp_path / "plot.png")[:, 0]
    assert (left_edge == 1).all()
