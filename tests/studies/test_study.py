import json
from concurrent.futures import ThreadPoolExecutor

import pytest
from distributed import LocalCluster

import solideos as eos
from solideos.studies import running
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
    assert out == eos.study(study).csv()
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
