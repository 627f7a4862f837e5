"""Pipes, signals, full disks and odd environments."""

import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import attrs
import pytest

import solideos as eos
from support import mgo, recorded

pytestmark = pytest.mark.skipif(os.name == "nt", reason="needs POSIX pipes and signals")
COMMAND = [sys.executable, "-m", "solideos"]
SNI4 = ["SnI4", "--fix", "V0=1848.6"]


def run(*words, **options):
    options = {
        "stdout": subprocess.PIPE,
        "stderr": subprocess.PIPE,
        "text": True,
        "check": False,
    } | options
    return subprocess.run(list(map(str, words)), **options)


def test_files_are_written_though_the_reader_stops(tmp_path):
    reader, writer = os.pipe()
    os.close(reader)
    words = [
        "compare",
        *SNI4,
        "--models",
        "bm2+linear,bm3+linear",
        "--report",
        tmp_path / "r.html",
        "--csv",
    ]
    run(*COMMAND, *words, stdout=writer)
    assert (tmp_path / "r.html").exists()


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs /dev/full")
def test_a_full_disk_gives_one_line():
    with Path("/dev/full").open("w") as full:
        done = run(*COMMAND, "list", "gauges", stdout=full)
    assert (done.returncode, done.stderr.count("\n")) == (2, 1)


def test_plots_need_no_back_end_and_no_latex(tmp_path):
    (tmp_path / "matplotlibrc").write_text("text.usetex: True")
    environment = os.environ | {"MPLBACKEND": "nowhere"}
    done = run(
        *COMMAND,
        "fit",
        *SNI4,
        "--model",
        "bm3+linear",
        "--plot",
        "p.png",
        cwd=tmp_path,
        env=environment,
    )
    assert done.returncode == 0, done.stderr


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_ends_the_workers_and_keeps_finished_fits(tmp_path, stop):
    options = "\n".join(f"options.o{i}.exclude = [{i}]" for i in range(1, 12))
    (tmp_path / "s.toml").write_text(
        'format = 1\nintervals = "profile"\nmodels = ["bm3+linear", "vinet+linear", "bm4+linear"]\n'
        f'data.d = {{ card = "SnI4", fitter = "rosenbrock" }}\n{options}'
    )
    words = [*COMMAND, "study", tmp_path / "s.toml", "--jobs", "2"]
    with subprocess.Popen(
        words,
        stderr=subprocess.PIPE,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.default_int_handler),
    ) as study:
        while not list(tmp_path.glob("s-results/.*/*.json")) and study.poll() is None:
            time.sleep(0.05)
        study.send_signal(stop)
        assert b"interrupted" in study.communicate(timeout=60)[1]
    with pytest.raises(ProcessLookupError):
        os.killpg(study.pid, 0)
    assert list(tmp_path.glob("s-results/.*/*.json"))


def test_a_link_and_a_mode_survive_overwriting(tmp_path):
    target, link = tmp_path / "real.toml", tmp_path / "link.toml"
    target.touch(0o600)
    link.symlink_to(target)
    eos.save(mgo(), link, overwrite=True)
    assert (link.is_symlink(), target.stat().st_mode & 0o777) == (True, 0o600)
    assert eos.material(target).params == mgo().params


def test_written_files_keep_their_formats_rules(tmp_path):
    names = [
        f"{s}{q}" for q in ("P", "T", "V", "a", "b", "c", "angle_beta") for s in ("", "sigma_")
    ]
    data = eos.Dataset({name: [1 / 3e5, 90 + 1 / 7] for name in names})
    lines = eos.save(data, tmp_path / "wide.dat").read_text().splitlines()
    assert max(map(len, lines)) <= 255
    with recorded():
        card = attrs.evolve(eos.card("Pt"), name="a\x1b[31mb")
        assert "\x1b" not in eos.save(card, tmp_path / "p.jcpds").read_text()
    assert not set("^~") & set(eos.Reference("A ~ B (2000), J^2").bibtex("k"))


def test_limits_are_named(tmp_path):
    (tmp_path / "wide.csv").write_text(("1.5," * 1000 + "1\n") * 5)
    (tmp_path / "long.csv").write_text("P,V\n" + "1,2\n" * 1_000_001)
    for name, limit in (("wide.csv", "1,000 columns"), ("long.csv", "1,000,000 rows")):
        with pytest.raises(eos.DataError, match=limit):
            eos.read_data(tmp_path / name)


def test_a_script_without_a_main_guard_is_told_so(tmp_path):
    (tmp_path / "script.py").write_text(
        "import multiprocessing, solideos\nmultiprocessing.set_start_method('spawn', force=True)\n"
        "solideos.compare('SnI4', ['bm2+linear', 'bm3+linear'], jobs=2)"
    )
    assert (
        '__name__ == "__main__"'
        in run(sys.executable, tmp_path / "script.py").stderr.splitlines()[-1]
    )


@pytest.mark.parametrize("first", ["", "import own; "])
def test_an_entry_point_may_call_register(tmp_path, first):
    (tmp_path / "own-1.dist-info").mkdir()
    (tmp_path / "own-1.dist-info" / "METADATA").write_text("Name: own\nVersion: 1")
    (tmp_path / "own-1.dist-info" / "entry_points.txt").write_text("[solideos]\nown = own")
    (tmp_path / "own.py").write_text(
        "import solideos\nsolideos.register(solideos.Quantity(name='twice', formula=lambda s: 2 * "
        "s.P))"
    )
    code = f"{first}import solideos; print(solideos.material('Pt').state(P=4).twice)"
    done = run(sys.executable, "-W", "error", "-c", code, cwd=tmp_path)
    assert (done.stdout, done.stderr) == ("8.0\n", "")
