"""The command `solideos raman`."""

import solideos as eos
from solideos import commandline


def add_arguments(parser):
    parser.add_argument("data", nargs="+", help="tables of P with V, with nu, or with both")
    parser.add_argument("--model", default="bm3", help="the equation of state; by default bm3")
    parser.add_argument("--plot", metavar="FILE", help="save a figure")
    commandline.add_style(parser)
    commandline.add_overwrite(parser)
    commandline.add_fit_flags(parser)
    commandline.add_data_flags(parser)


def run(options):
    commandline.check_outputs(options)
    datasets = commandline.read_datasets(options.data, options)
    if not any("nu" in data for data in datasets):
        raise eos.DataError("No table has Raman shifts. Head their column with nu.", column="nu")
    fit = eos.fit(datasets, options.model, **commandline.fit_options(options))
    if options.plot:
        fit.plot(options.plot, overwrite=options.overwrite)
    names = [name for name in fit.values if name.startswith(("nu0", "gamma_nu"))]
    rows = [(name, fit.values[name], fit.errors.get(name)) for name in names]
    commandline.emit_table(options.style, eos.Table(("parameter", "value", "stderr"), rows))
