"""Computes the folder platinum-emt, with ASE's EMT potential and phonopy. It takes a few
seconds."""

from pathlib import Path

import numpy as np
from ase import Atoms
from ase.build import bulk
from ase.calculators.emt import EMT
from phonopy import Phonopy
from phonopy.structure.atoms import PhonopyAtoms

FOLDER = Path(__file__).parent / "platinum-emt"


def with_emt(cell):
    where = {"cell": cell.cell, "scaled_positions": cell.scaled_positions}
    return Atoms(cell.symbols, **where, pbc=True, calculator=EMT())


FOLDER.mkdir(exist_ok=True)
rows = []
for number, a in enumerate(np.linspace(3.8, 4.05, 8)):
    atoms = bulk("Pt", "fcc", a=a, cubic=True)
    cell = PhonopyAtoms(
        ["Pt"] * 4, cell=atoms.cell[:], scaled_positions=atoms.get_scaled_positions()
    )
    rows.append((atoms.get_volume(), with_emt(cell).get_potential_energy()))
    phonons = Phonopy(cell, 3 * np.eye(3, dtype=int), primitive_matrix="F")
    phonons.generate_displacements()
    phonons.forces = [with_emt(each).get_forces() for each in phonons.supercells_with_displacements]
    phonons.produce_force_constants()
    phonons.run_mesh([21, 21, 21])
    phonons.run_thermal_properties(
        exclude_gamma_acoustic=True,
        temperatures=[0, 10, 20, 30, 50, 75, 100, 150, *range(200, 1001, 100)],
    )
    phonons.write_yaml_thermal_properties(FOLDER / f"thermal_properties.yaml-{number}")
np.savetxt(FOLDER / "e-v.dat", rows, "%.8f", header="Computed with EMT, for Pt4")
