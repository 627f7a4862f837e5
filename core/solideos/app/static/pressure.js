// The Pressure tab: the pressure from a reading, or the reading to expect at a pressure.
import { button, element, offer, show, showError, showFields } from "./dom.js";
import { startLog } from "./log.js";
import { Query } from "./queries.js";
import { addView, state, update } from "./store.js";

const KINDS = [["lattice", "Lattice parameters"], ["V", "Cell volume"], ["d", "The d-spacing of a peak"], ["two_theta", "The 2θ of a peak"]];
// These describe the experiment. Every other field belongs to the calibrant that it was typed for.
const SHARED = ["question", "calibrant", "P", "T", "sigma_T", "wavelength", "sigma_wavelength"];
// A target temperature is kept apart, so that planning a step cannot change a measured pressure.
const TARGET = ["T", "sigma_T"];

export function start(form, choices) {
  state.pressure ??= { shared: { question: "pressure", calibrant: "Au" }, byCalibrant: {} };
  state.pressure.target ??= {};
  const { shared, byCalibrant, target } = state.pressure;
  const queries = { pressure: new Query("pressure"), line: new Query("line") };
  const calibrant = () => choices.calibrants.find((each) => each.key === shared.calibrant) ?? choices.calibrants[0];
  const kinds = () => KINDS.slice(calibrant().axes?.length ? 0 : 1);

  for (const [label, members] of Map.groupBy(choices.calibrants, (each) => each.group)) {
    form.elements.calibrant.append(element("optgroup", { label }, ...members.map((each) => new Option(each.label, each.key))));
  }

  function values() {
    const { key, scales, reflections } = calibrant();
    const planned = shared.question === "line" ? target : {};
    return { scale: scales[0][0], kind: kinds()[0][0], reflections, ...byCalibrant[key], ...shared, ...planned, calibrant: key };
  }

  /** The part of the state in which a field's value is kept. */
  function ownerOf(name) {
    if (shared.question === "line" && TARGET.includes(name)) return target;
    return SHARED.includes(name) ? shared : (byCalibrant[calibrant().key] ??= {});
  }

  /** The groups of fields that this question, calibrant and kind of reading need. */
  function groups({ question, kind }) {
    if (calibrant().unit) return [question, "gauge", `${question}-gauge`];
    if (question === "line") return [question, "model", "line-model", "wavelength"];
    const own = { lattice: calibrant().axes, V: ["V"], d: ["d", "peak"], two_theta: ["two_theta", "wavelength", "peak"] };
    return [question, "model", "pressure-model", ...own[kind]];
  }

  function remedyButtons({ remedies = [] }) {
    const take = ({ name, value }) => update(() => (ownerOf(name)[name] = value));
    return remedies.map((each) => element("span", { className: "buttons" }, button(each.label, () => take(each))));
  }

  function showForm() {
    offer(form.elements.scale, calibrant().scales);
    offer(form.elements.kind, kinds());
    showFields(form, values());
    const shown = groups(values());
    form.querySelectorAll("[data-when]").forEach((each) => (each.hidden = !shown.includes(each.dataset.when)));
    form.elements.reading.previousElementSibling.textContent = `(${calibrant().unit})`;
  }

  addView(() => {
    showForm();
    const visible = [...form.elements].filter((each) => each.name && !each.closest("[data-when][hidden]"));
    const request = Object.fromEntries(visible.map(({ name }) => [name, values()[name] ?? ""]));
    Object.entries(queries).forEach(([question, query]) => query.want(question === shared.question ? request : null));
    const { answer } = queries[shared.question];
    show(form.querySelector("#answer"), answer);
    showError(form, answer?.error, remedyButtons);
    form.querySelector(".outcome").hidden = !answer?.result;
    form.querySelector(".empty").hidden = !answer || Boolean(answer.result || answer.error);
  });

  form.addEventListener("input", ({ target: { name, value } }) => {
    if (!name) return;
    update(() => (ownerOf(name)[name] = value));
  });
  startLog(form, () => {
    const { entry, warnings } = queries.pressure.answer ?? {};
    return entry && { ...entry, warnings: warnings.join(" ") };
  });
}
