"""The built wheel and the example plugin, found through their entry points alone."""

import json
import os
import site
import subprocess
import sys
import venv

import pytest

from support import EXAMPLES, ROOT


@pytest.fixture(scope="module")
def installed(tmp_path_factory):
    """Runs the command line of a new environment, which borrows only our dependencies."""
    folder = tmp_path_factory.mktemp("environment")
    venv.create(folder)
    python = folder / ("Scripts" if os.name == "nt" else "bin") / "python"
    for project in (ROOT, EXAMPLES / "morse_plugin", EXAMPLES / "compressibility_plugin"):
        build = [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", folder / "wheels"]
        subprocess.run(build, cwd=project, check=True, capture_output=True)
    pip = [
        sys.executable,
        "-m",
        "pip",
        "--python",
        python,
        "install",
        "--no-deps",
        "--no-index",
        "--no-compile",
    ]
    subprocess.run([*pip, *(folder / "wheels").iterdir()], check=True, capture_output=True)
    # A path in a .pth file is not searched for further .pth files, so the checkout stays unseen.
    (next(folder.rglob("site-packages")) / "borrowed.pth").write_text(
        "\n".join(site.getsitepackages())
    )

    def run(*words):
        done = subprocess.run(
            [python, *words], cwd=folder, capture_output=True, text=True, check=False
        )
        assert done.returncode == 0, done.stderr
        return done.stdout

    assert str(folder) in run("-c", "import solideos; print(solideos.__file__)")
    return lambda *words: run("-m", "solideos", *map(str, words))


def test_the_wheel_and_a_third_party_plugin_do_the_main_job(installed):
    listing = installed("list")
    assert "morse" in listing
    assert "morsite" in listing
    assert "Reproduced: 1." in installed("verify", "morsite")
    flags = [
        "--scale",
        "Au/fei2007",
        "--system",
        "cubic",
        "--formula",
        "MgO",
        "--Z",
        4,
        "--fix",
        "theta0=770",
    ]
    models = ["--models", "morse+debye,bm3+debye", "--report", "report.html", "--json"]
    ranking = json.loads(installed("compare", EXAMPLES / "beamline.csv", *flags, *models))[
        "ranking"
    ]
    for entry in ranking:
        assert entry["params"]["K0"]["value"] == pytest.approx(161, abs=4)


def test_a_third_party_quantity_is_computed_read_fitted_and_plotted(installed, tmp_path):
    # Murnaghan's K = K0 + K0' P, with K0 = 160 GPa and K0' = 4.
    rows = [f"{P},{1000 / (160 + 4 * P)},0.01" for P in range(0, 50, 10)]
    (tmp_path / "b.csv").write_text("\n".join(["P (GPa),compressibility (1/TPa),err", *rows]))
    files = ["--plot", tmp_path / "b.svg", "--save", tmp_path / "b.toml"]
    flags = ["--model", "murnaghan", "--fix", "V0=10", "--json", *files]
    K0 = json.loads(installed("fit", tmp_path / "b.csv", *flags))["params"]["K0"]
    assert K0["value"] == pytest.approx(160)
    assert "beta_T (1/GPa)" in (tmp_path / "b.svg").read_text("utf-8")
    calc = installed("calc", tmp_path / "b.toml", "--P", 0, "--properties", "beta_T", "--json")
    (state,) = json.loads(calc)["states"]
    assert state["beta_T"] == pytest.approx(1 / 160)
    assert state["sigma_beta_T"] == pytest.approx(K0["stderr"] / 160**2, rel=1e-4)
    assert "beta_T" in installed("list", "quantities")
