"""A rock and a spin crossover, against BurnMan. The crossover is synthetic."""

from pathlib import Path

import burnman
import numpy as np
from burnman.classes.solutionmodel import SymmetricRegularSolution
from workloads import Side, Work

import solideos as eos
from solideos_plugins.assemblages import assemblage
from solideos_plugins.spin import spin_crossover

EXAMPLES = Path(__file__).parent.parent.parent / "docs" / "examples"


def conditions(count):
    random = np.random.default_rng(0)
    return random.uniform(50, 130, count), random.uniform(1800, 3000, count)


def rock():
    moles, (P, T) = [0.62, 0.32, 0.06], conditions(10_000)
    mantle, slb = eos.card(EXAMPLES / "mantle.toml").models, burnman.minerals.SLB_2011
    ours = assemblage([mantle[name] for name in ("bdg", "per", "capv")], moles=moles)
    theirs = burnman.Composite([slb.mg_perovskite(), slb.periclase(), slb.ca_perovskite()], moles)

    def by_us():
        state = ours.state(P=P, T=T)
        return np.column_stack([state.density, state.V_P, state.V_S])

    def by_burnman():
        return theirs.evaluate(["density", "v_p", "v_s"], P[:100] * 1e9, T[:100]).T / 1000

    return Work(
        "Density and sound speeds of a three-phase rock, 1e4 states",
        Side(by_us, P.size),
        {"BurnMan": Side(by_burnman, 100)},
        3e-5,  # the two programs differ in the mass of oxygen
    )


def spin_state(V0, K0, theta0, F0):
    """Return the same solid for solideos and for BurnMan."""
    ours = eos.model(
        "bm3+debye(law=slb)", formula="Mg0.75Fe0.25O", volume_unit="cm3/mol",
        V0=V0, K0=K0, K0p=4, theta0=theta0, gamma0=1.45, q0=1.5, F0=F0, S0=0,
    )  # fmt: skip
    theirs = {
        "equation_of_state": "slb3", "formula": {"Mg": 0.75, "Fe": 0.25, "O": 1.0}, "n": 2,
        "molar_mass": 0.04819, "F_0": F0, "V_0": V0 * 1e-6, "K_0": K0 * 1e9, "Kprime_0": 4.0,
        "Debye_0": theta0, "grueneisen_0": 1.45, "q_0": 1.5, "G_0": 1e11, "Gprime_0": 2.0,
        "eta_s_0": 2.0,
    }  # fmt: skip
    return ours, burnman.Mineral(theirs)


def spin():
    high, low = spin_state(11.5, 160.0, 700.0, 0.0), spin_state(11.05, 172.0, 730.0, 21000.0)
    ours, (P, T) = spin_crossover(high[0], low[0], sites=0.25, W=-4000), conditions(1000)
    end_members = [(high[1], "[Feh]1/4"), (low[1], "[Fel]1/4")]
    solution = burnman.Solution("spin", SymmetricRegularSolution(end_members, [[-4000.0]]))
    theirs = burnman.RelaxedSolution(solution, [[-1.0, 1.0]], [[0.5, 0.5]])

    def by_us():
        state = ours.state(P=P, T=T)
        return np.column_stack([state.V, state.K_T, state.C_P])

    def one(P, T):
        theirs.set_composition([1.0], q_initial=[0.0], relaxed=False)
        theirs.set_state(P * 1e9, T)
        return theirs.V * 1e6, theirs.K_T / 1e9, theirs.C_p

    return Work(
        "V, K_T and C_P of a spin crossover, 1e3 states",
        Side(by_us, P.size),
        {"BurnMan": Side(lambda: list(map(one, P[:20], T[:20])), 20)},
        1e-4,  # BurnMan's minimiser stops at about this accuracy
    )


def workloads():
    yield rock()
    yield spin()
