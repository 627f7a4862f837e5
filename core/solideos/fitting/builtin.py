"""The observables and the fitter that the core offers, through the same hooks as any plugin."""

from typing import TYPE_CHECKING

from solideos.hookspecs import hookimpl

if TYPE_CHECKING:
    from solideos.fitting.fitter import Fitter
    from solideos.fitting.observables.observable import Observable


@hookimpl
def solideos_observables() -> "list[type[Observable]]":
    from solideos.fitting.observables.standard import STANDARD

    return list(STANDARD)


@hookimpl
def solideos_fitters() -> "list[type[Fitter]]":
    from solideos.fitting.solvers.batches.batch_fitter import BatchFitter

    return [BatchFitter]
