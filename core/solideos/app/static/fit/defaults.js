// The models that the Fit tab proposes to rank, and its example data.
import { fileSource, load } from "./data.js";

const ISOTHERMS = ["bm2", "bm3", "bm4", "vinet", "murnaghan"];
const EXPANSIONS = ["berman", "fei", "holland-powell-1998"];
const HEAT_CAPACITIES = ["debye", "einstein"];

/** Split a model's name at each + that is outside brackets. */
export const partsOf = (model) => model.split(/\+(?![^(]*\))/).map((part) => part.trim()).filter(Boolean);

/** The alternatives to a model: other isotherms with the same thermal terms. */
export function proposedRanking(model, isotherms) {
  const [first, ...terms] = partsOf(model);
  if (!first) return "";
  const family = isotherms.includes(first.split("(")[0]) ? ISOTHERMS : [EXPANSIONS, HEAT_CAPACITIES].find((each) => each.includes(first));
  return [...new Set([...(family ?? []), first])].map((each) => [each, ...terms].join("+")).join(", ");
}

export const EXAMPLES = {
  measured() {
    load({ sources: [{ card: "SnI4/measured" }], settings: { fix: { V0: "1848.6" } } });
  },
  async synthetic() {
    const response = await fetch(new URL("synthetic-beamline.csv", import.meta.url));
    const source = fileSource("synthetic-beamline.csv", new Uint8Array(await response.arrayBuffer()));
    const sample = { formula: "MgO", Z: "4", system: "cubic" };
    load({ sources: [source], settings: { ...sample, model: "bm3+debye", scale: "Au/fei2007", fix: { theta0: "770" } } });
  },
};
