"""Trajectories, and the outputs of VASP and pw.x, read by ASE."""

import io
import re

from solideos import Format, Source, warn

# By ASE's name for the format: what marks it, and what ends a run that was completed.
_KINDS = {
    "traj": (rb"\A- of UlmASE-Trajectory", b""),
    "extxyz": (rb"\A\s*\d+\s*\n[^\n]*Lattice=", b""),
    "vasp-xml": (rb"<modeling>\s*<generator>", b"</modeling>"),
    "vasp-out": (rb"\A\s*vasp\.\d", b"General timing and accounting"),
    "espresso-out": (rb"Program PWSCF", b"JOB DONE"),
}
_UNCONVERGED = (b"convergence NOT achieved", b"EDIFF was not reached")


def _kind(source: Source) -> str | None:
    head = "\n".join(source.head[:60]).encode(errors="replace")
    return next((name for name, (mark, _) in _KINDS.items() if re.search(mark, head)), None)


class Structures(Format):
    """Every frame of a .traj or extended XYZ file, or the last of a VASP or pw.x run."""

    name = "ase"

    def recognises(self, source: Source) -> bool:
        return _kind(source) is not None

    def read(self, source: Source) -> list[object]:
        kind = _kind(source)
        if kind is None:
            raise source.error("it is not a trajectory, or an output of VASP or pw.x")
        try:
            from ase.io import read
        except ImportError:
            raise source.error(
                'reading it needs ASE. Install it with: pip install "ase>=3.23"'
            ) from None
        end = _KINDS[kind][1]
        if end not in source.content or any(mark in source.content for mark in _UNCONVERGED):
            warn(f"{source.name}: this run did not finish, or did not converge. Check its energy.")
        file = (
            io.BytesIO(source.content) if kind == "traj" else io.StringIO("\n".join(source.lines))
        )
        return list(read(file, "-1:" if end else ":", format=kind))
