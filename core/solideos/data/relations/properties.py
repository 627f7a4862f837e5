"""Relations of the density, the expansivity and the heat capacity to the other columns."""

import attrs

from solideos.data.dataset import Dataset
from solideos.data.relations.base import Relation, with_errors
from solideos.messages import Message, Option
from solideos.quantities.chemistry import composition
from solideos.quantities.quantity import is_redundant
from solideos.quantities.substance import RELATIVE, UNKNOWN


class Density(Relation):
    """The volume is the molar mass over the density."""

    name = "density"

    def derive(self, data: Dataset) -> Dataset:
        if "density" not in data or data.formula is None or is_redundant("density", data.columns):
            return data
        lacks_errors = "sigma_density" in data and "sigma_V" not in data
        if "V" in data and data.volume_unit not in (RELATIVE, UNKNOWN) and not lacks_errors:
            return data
        V = composition(data.formula).molar_mass / data["density"]
        columns = with_errors("V", V, V * data.sigma("density") / data["density"])
        data = attrs.evolve(data, columns={name: data[name] for name in data if name != "sigma_V"})
        return data.changed("V was computed from the density.", columns, volume_unit="cm3/mol")

    def advice(self, data: Dataset) -> str:
        if "density" not in data or "V" in data:
            return ""
        return Message("For a volume from the density, give the formula with ", Option("formula"))


class Expansivity(Relation):
    """The volume expansivity of a cubic crystal is three times the linear one."""

    name = "expansivity"

    def derive(self, data: Dataset) -> Dataset:
        if "alpha" in data or "alpha_L" not in data or data.system != "cubic":
            return data
        columns = with_errors("alpha", 3 * data["alpha_L"], 3 * data.sigma("alpha_L"))
        return data.changed("alpha is three times alpha_L, as the crystal is cubic.", columns)

    def advice(self, data: Dataset) -> str:
        if "alpha_L" not in data or "alpha" in data:
            return ""
        return Message(
            "A linear expansivity gives that of the volume only in a cubic crystal. If it is one, "
            "give ",
            Option("system", "cubic"),
        )
