"""The commands of the core, each in one thin module."""

from solideos.cli.command import Command

_MATERIALS, _FITS, _OTHER = "Materials and pressures", "Data and fits", "More commands"


def _command(module: str, group: str, purpose: str, example: str) -> Command:
    return Command.from_module(
        f"{__name__}.{module}",
        name=example.split()[1],
        purpose=purpose,
        group=group,
        example=example,
    )


BUILT_IN = (
    _command(
        "calc",
        _MATERIALS,
        "compute states of a material, or a pressure from its cell",
        'solideos calc Au/fei2007 --a "3.921(1)" --T 2000',
    ),
    _command(
        "gauge",
        _MATERIALS,
        "convert between a ruby or diamond reading and pressure",
        "solideos gauge ruby2020 700.5",
    ),
    _command(
        "listing",
        _MATERIALS,
        "list materials, models, fitters, gauges, formats or plugins",
        "solideos list materials MgO",
    ),
    _command(
        "show",
        _MATERIALS,
        "describe a material, one of its models, a plugin or a gauge",
        "solideos show Au/fei2007",
    ),
    _command(
        "phases",
        _MATERIALS,
        "find the stable fields of polymorphs, and their boundaries",
        'solideos phases "docs/examples/mgsio3.toml/*" --P 15:28 --T 1400:2600',
    ),
    _command(
        "verify",
        _MATERIALS,
        "recompute the published values in the cards",
        "solideos verify HI",
    ),
    _command(
        "read",
        _FITS,
        "show how the columns of a data file are understood",
        "solideos read docs/examples/beamline.csv --scale Au/fei2007",
    ),
    _command(
        "fit",
        _FITS,
        "fit a model to data",
        "solideos fit SnI4 --model bm3+linear --fix V0=1848.6",
    ),
    _command(
        "compare",
        _FITS,
        "rank models on data, or compare them over a P-T grid",
        "solideos compare SnI4 --models bm2+linear,bm3+linear --fix V0=1848.6",
    ),
    _command(
        "cross_calibrate",
        _FITS,
        "make consistent scales of materials compressed together",
        "solideos cross-calibrate docs/examples/ye2017.csv --material Au=Au/fei2007 "
        "--material Pt=Pt/fei2007 --material MgO=MgO/tange2009-vinet --free Pt.K0p,MgO.K0p",
    ),
    _command(
        "rescale",
        _FITS,
        "move a published model to another pressure scale",
        "solideos rescale Au/dewaele2004 --old dewaele2004 --new ruby2020",
    ),
    _command(
        "study",
        _FITS,
        "run a study file and write its report",
        "solideos study docs/examples/sni4.toml --out report",
    ),
    _command(
        "convert",
        _FITS,
        "write data or parameters in another format or pressure scale",
        "solideos convert Au/fei2007 gold.toml",
    ),
    _command("app", _OTHER, "open a local page for pressures, fits and materials", "solideos app"),
    _command(
        "completion",
        _OTHER,
        "print a script that completes commands and flags in a shell",
        "solideos completion bash",
    ),
)
