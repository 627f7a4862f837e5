"""The parameters that the blocks of a fit declare themselves, beside those of the models."""

import keyword
from collections.abc import Mapping, Sequence

from solideos.errors import FitError
from solideos.fitting.observables.contract import plugin_fault
from solideos.fitting.observables.residuals import Residuals
from solideos.fitting.observables.starting_values import declared_start
from solideos.models.layout import Layout
from solideos.parameters.declaring import ParameterSetBuilder, declaration_of
from solideos.parameters.parameter_set import prefix_of
from solideos.physics.fields import ParamSpec, applicable, spec_of


def parameters_of(block: Residuals, layout: Layout) -> dict[str, ParamSpec]:
    """Return the parameters that a block has beside a model of this form."""
    fields = block.parameters()
    if not fields:
        return {}
    if not isinstance(fields, Mapping):
        raise plugin_fault(block, "must return a dict of names and param() from `parameters`.")
    for name in fields:
        if not (name.isascii() and name.isidentifier()) or keyword.iskeyword(name):
            problem = f"cannot name a parameter '{name}'."
            rule = "Use Latin letters, digits and underscores, and no keyword of Python."
            raise plugin_fault(block, f"{problem} {rule}")
    facts = {"has_isotherm": layout.has_isotherm, "has_thermal": bool(layout.terms)}
    return applicable({name: spec_of(field) for name, field in fields.items()}, facts)


def add_block_parameters(
    builder: ParameterSetBuilder, guesses: Sequence[tuple[Residuals, Mapping[str, float]]]
) -> None:
    """Declare them. Blocks of one material share the parameters that have the same name."""
    declarers: dict[str, Residuals] = {}
    first_model = next(iter(builder.models.values()))
    for block, guess in sorted(guesses, key=lambda pair: pair[0].dataset):
        layout = builder.models.get(block.material, first_model).layout
        for own_name, spec in parameters_of(block, layout).items():
            name, declaration = prefix_of(block.material) + own_name, declaration_of(spec)
            if name not in declarers:
                declarers[name], estimate = block, guess.get(own_name)
                builder.add(name, declaration, declared_start(spec, estimate), bool(spec.fixed))
                if estimate is not None:
                    builder.estimated.add(name)
            elif declaration != builder.declarations[name]:
                raise FitError(
                    f"{declarers[name].quantity} and {block.quantity} both have a parameter "
                    f"{name}, but with different units or limits. Rename it in one of the plugins.",
                    code="name-taken",
                )
