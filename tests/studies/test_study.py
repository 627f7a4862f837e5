import json
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import attrs
import pytest
from distributed import LocalCluster
from matplotlib.figure import Figure

import solideos as eos
from solideos.studies import running, tasks
from support import COLD, synthetic

STUDY = """
format = 1
models = ["bm2", "bm3", "bm3+debye"]
data.first.file = "first.csv"
data.second.file = "second.csv"
options.free = {}
options.held.fix = { V0 = 74.7 }
"""


@pytest.fixture
def study(tmp_path):
    folder = tmp_path / "project"
    for seed, name in enumerate(("first", "second")):
        eos.save(synthetic(eos.model("bm3", **COLD), seed), folder / f"{name}.csv")
    (folder / "study.toml").write_text(STUDY)
    return folder / "study.toml"


def test_datasets_times_models_times_options(study, tmp_path):
    result = eos.study(study)
    assert [each.title for each in result.comparisons] == [
        "first, free",
        "first, held",
        "second, free",
        "second, held",
    ]
    direct = eos.fit(study.with_name("second.csv"), "bm3", fix={"V0": 74.7})
    assert result.comparisons[3]["bm3"].fit.model == direct.model
    assert len(result.csv().splitlines()) == 13
    assert "needs formula" in result.csv()
    assert {"solideos", "lmfit"} <= result.to_dict()["versions"].keys()
    assert [each["checksum"][:7] for each in result.to_dict()["inputs"]] == ["sha256:"] * 2


def test_every_executor_gives_the_same(study):
    expected = eos.study(study).csv()
    assert eos.study(study, jobs=2).csv() == expected
    with ThreadPoolExecutor(2) as threads:
        assert eos.study(study, executor=threads).csv() == expected


def test_dask_on_loopback(study, cli):
    study.write_text(STUDY.replace("data.second", "# ").replace("options.", "# "))
    with LocalCluster(
        n_workers=1,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=None,
        worker_dashboard_address="127.0.0.1:0",
        scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},
    ) as cluster:
        out, _ = cli("study", study, "--scheduler", cluster.scheduler_address, "--csv")
    assert out == cli("study", study, "--csv", "--out", "in-series")[0]
    saved = json.loads((study.with_name("study-results") / "results.json").read_text())
    assert saved["comparisons"][0]["ranking"][-1]["verdict"] == "failed"
    assert "exists" in cli("study", study, status=2)[1]


def test_an_interrupted_study_keeps_what_it_finished(study, tmp_path, monkeypatch):
    expected, real, calls = eos.study(study).csv(), running.run, []

    def interrupted(task):
        calls.append(task)
        if len(calls) == 6:
            raise KeyboardInterrupt
        return real(task)

    monkeypatch.setattr(running, "run", interrupted)
    with pytest.raises(KeyboardInterrupt):
        eos.study(study, checkpoint=tmp_path / "kept")
    assert eos.study(study, checkpoint=tmp_path / "kept").csv() == expected
    assert len(calls) == 12 + 1 + 1  # the interrupted fit is run again, and so is one that failed
    eos.save(synthetic(eos.model("bm3", **COLD), 9), study.with_name("first.csv"), overwrite=True)
    eos.study(study, checkpoint=tmp_path / "kept")
    assert len(calls) == 14 + 6 + 2  # likewise the changed file, and the other one's failures


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("models", "modles", "Did you mean 'models'"),
        ("first.csv", "gone.csv", "data.first.*gone.csv"),
        ('"bm2"', '"bm5"', "no isotherm or thermal term named 'bm5'"),
        ("held.fix", "held.fixed", "options.held.*Did you mean 'fix'"),
        ("format = 1", 'format = 1\nintervals = "__init__"', "profile, bootstrap, mcmc"),
    ],
)
def test_a_mistake_names_its_place(study, old, new, message):
    study.write_text(STUDY.replace(old, new))
    with pytest.raises(eos.CardError, match=rf"study\.toml.*{message}"):
        eos.study(study)


def test_a_failure_does_not_come_back_from_the_checkpoint(study, tmp_path, monkeypatch):
    def lacking(*arguments, **options):
        raise eos.FitError("A package is missing.")

    study.write_text(
        'format = 1\nmodels = ["bm2"]\nintervals = "profile"\ndata.a.file = "first.csv"'
    )
    for step in ("prepare", "by_method"):  # the fit fails, and then only its intervals
        with monkeypatch.context() as patch:
            patch.setattr(tasks, step, lacking)
            assert "A package is missing" in eos.study(study, checkpoint=tmp_path / "kept").report()
    best = eos.study(study, checkpoint=tmp_path / "kept").comparisons[0].best
    assert len(best.params["K0"]["interval"]) == 2


WAITING_PARENT = """
import multiprocessing, time
from solideos.studies.running import _processes

if __name__ == "__main__":
    with _processes(2) as pool:
        list(pool.map(time.sleep, [0.1, 0.1]))
        print(len(multiprocessing.active_children()), flush=True)
        list(pool.map(time.sleep, [60, 60]))
"""


def test_workers_end_when_their_parent_is_killed(tmp_path):
    (tmp_path / "parent.py").write_text(WAITING_PARENT)
    with subprocess.Popen(
        [sys.executable, tmp_path / "parent.py"], stdout=subprocess.PIPE
    ) as parent:
        assert parent.stdout.readline().strip() == b"2"
        parent.kill()
        parent.communicate(timeout=30)  # the pipe stays open for as long as a worker lives


SCALES = """
format = 1
models = ["bm3"]
data.first = { file = "first.csv", data_scale = "mao1986" }
options.old = {}
options.new.scale = "ruby2020"

[rescale.gold]
model = "Au/dewaele2004"
new = "ruby2020"

[common_scale.all]
models = "mine.toml"
scale = "ruby2020"
file = "second.csv"
data_scale = "mao1978"
"""


@pytest.mark.filterwarnings("ignore::solideos.RangeWarning")
def test_a_study_works_on_pressure_scales(study):
    own = attrs.evolve(eos.model("bm3", **COLD), scale="mao1986", range={"P": (0, 80)})
    eos.save(own, study.with_name("mine.toml"))
    study.write_text(SCALES)
    result = eos.study(study)
    moved = eos.calibrate(study.with_name("first.csv"), "ruby2020", old="mao1986")
    assert result.comparisons[1].best.fit.model.params == eos.fit(moved, "bm3").model.params
    assert result.comparisons[0].best.params["K0p"]["value"] < 4.3
    assert result.results["all"].data["second.csv"].scale_name == "ruby2020"
    assert list(result.to_dataframe()["comparison"]) == ["first, old", "first, new"]
    axes = Figure().add_subplot()
    result.plot(number=3, ax=axes)
    assert axes.get_xlabel() == "P on ruby2020 (GPa)"
    with pytest.raises(eos.SolideosError, match="no figure 5"):
        result.plot(number=5)


def test_a_study_may_rank_nothing_and_saves_its_new_models(study, cli):
    study.write_text('format = 1\nrescale.gold = { model = "Au/dewaele2004", new = "ruby2020" }')
    assert "from dewaele2004 to ruby2020" in cli("study", study, "--out", "out")[0]
    expected = eos.rescale("Au/dewaele2004", new="ruby2020")
    assert eos.material("out/gold.toml").params == expected.params
    study.write_text(study.read_text().replace("gold", '"../gold"'))
    assert "also names files" in cli("study", study, status=2)[1]
