"""The command that runs a study file and writes its report."""

import argparse
import contextlib
import shutil
import sys
from pathlib import Path

from solideos.cli import output
from solideos.studies.running import dask_executor
from solideos.studies.study import OUTPUTS, study


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", type=Path, help="the study, a .toml file")
    parser.add_argument(
        "--out",
        type=Path,
        metavar="FOLDER",
        help="the folder for the results; by default FILE-results",
    )
    parser.add_argument("--figures", choices=("png", "pdf", "svg"), help="also save the figures")
    where = parser.add_mutually_exclusive_group()
    where.add_argument("--jobs", type=int, default=1, help="the number of processes")
    where.add_argument("--scheduler", metavar="ADDRESS", help="run on this Dask scheduler")
    output.add_style(parser)
    output.add_overwrite(parser)


def run(options: argparse.Namespace) -> None:
    folder = options.out or options.file.parent / f"{options.file.stem}-results"
    output.check_outputs(options, *(folder / name for name in OUTPUTS))
    checkpoint = folder / ".solideos-finished-fits"
    if checkpoint.is_dir():
        kept = len(list(checkpoint.glob("*.json")))
        output.note(f"resuming: {kept} fits are kept from the last run")
    cluster = dask_executor(options.scheduler) if options.scheduler else contextlib.nullcontext()
    with cluster as executor:
        result = study(
            options.file,
            jobs=options.jobs,
            executor=executor,
            checkpoint=checkpoint,
            progress=sys.stderr.isatty(),
        )
    report = result.save(folder, figures=options.figures, overwrite=options.overwrite)
    shutil.rmtree(checkpoint, ignore_errors=True)
    output.emit(options.style, result.report, result.to_dict, result.csv)
    output.note(f"wrote {report}, with results.csv and results.json beside it")
