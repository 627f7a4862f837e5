// The Fit tab. The data are read first; the fit and the ranking are requests built on that reading.
import { draw } from "../charts.js";
import { button, element, fill, fromBase64, offer, saveFile, show, showError, showFields, table, valueOf } from "../dom.js";
import { Query, ask } from "../queries.js";
import { addView, render, state, update } from "../store.js";
import { addFiles, fresh, hasData, loadFiles, loadPasted, removeSource, toggleRow } from "./data.js";
import { EXAMPLES, partsOf, proposedRanking } from "./defaults.js";
import { dropOtherParameters, showParameters } from "./parameters.js";
import { remedyButtons, showTables } from "./tables.js";

const READING = ["formula", "Z", "system", "volume_unit", "scale", "data_scale", "hkl", "wavelength", "format", "options"];
const PAUSE_IN_TYPING = 350; // ms

function offerChoices({ elements: fields }, choices) {
  const scales = choices.calibrants.filter((each) => each.unit || each.group === "Cards").flatMap((each) => each.scales);
  offer(fields.isotherm, [...choices.isotherms, ["", "none"]]);
  offer(fields.term, [["", "none"], ...choices.terms]);
  offer(fields.system, [["", "not stated"], ...choices.systems]);
  offer(fields.volume_unit, [["", "as in the data"], ...choices.volume_units]);
  offer(fields.scale, [["", "as in the data"], ...scales]);
  offer(fields.data_scale, [["", "not stated"], ...scales]);
  offer(fields.format, [["", "recognise it"], ...choices.formats]);
  offer(fields.loss, [["", "least squares"], ["huber", "Huber (robust)"], ["cauchy", "Cauchy (robust)"]]);
  offer(fields.fitter, [["", "default"], ...choices.fitters]);
}

export function start(form, choices) {
  state.fit ??= fresh();
  offerChoices(form, choices);
  const part = (selector) => form.querySelector(selector);
  const isotherms = choices.isotherms.map(([name]) => name);
  const [reading, fitting, ranking] = [new Query("read"), new Query("fit"), new Query("rank", { isAutomatic: false })];
  // The controls that the server last described for these data. They stay while it works again.
  let controls = {};
  let delay = 0;
  let downloadError = null;

  const isIsotherm = (name) => isotherms.includes(name.split("(")[0]);
  const model = () => state.fit.settings.model ?? controls.summary?.proposed ?? "bm3";
  const models = () => state.fit.settings.models ?? proposedRanking(model(), isotherms);

  function requests() {
    const { sources, record, settings } = state.fit;
    const { models: _, intervals, ...shared } = settings;
    const fit = { sources, record, ...shared, model: model() };
    return {
      read: { sources, record, ...Object.fromEntries(READING.map((name) => [name, settings[name]])) },
      fit: { ...fit, intervals },
      rank: { ...fit, models: models() },
    };
  }

  function sendRequests() {
    if (controls.id !== state.fit.id) controls = { id: state.fit.id, tables: [], parameters: [] };
    reading.want(hasData() ? requests().read : null, delay);
    controls.tables = reading.answer?.tables ?? controls.tables;
    controls.summary = reading.answer?.summary ?? controls.summary;
    const isRead = Boolean(reading.answer?.summary);
    fitting.want(isRead ? requests().fit : null, delay);
    ranking.want(isRead ? requests().rank : null);
    controls.parameters = fitting.answer?.parameters ?? controls.parameters;
    delay = 0;
  }

  function showForm() {
    const { sources, record, settings, pasted } = state.fit;
    const names = partsOf(model());
    const isotherm = names.find(isIsotherm)?.split("(")[0] ?? "";
    const term = names.find((name) => !isIsotherm(name))?.split("(")[0] ?? "";
    showFields(form, { ...settings, pasted, isotherm, term, model: model(), models: models() });
    fill(part("#source"), [state.fit.id], () => (record ? [element("li", {}, `The published fit ${record}`)] : sources.map(sourceItem)));
    part("#add-files").hidden = !sources.length;
    part("#own-volumes").hidden = controls.tables.length < 2;
    part("#data").hidden = !sources.some((each) => each.content);
    const set = [...form.querySelectorAll("details [name]")].filter((each) => settings[each.name]).length;
    part("summary").textContent = set ? `More options (${set} set)` : "More options";
  }

  function sourceItem({ name, card }, index) {
    const remove = button("×", () => removeSource(index), { ariaLabel: `Remove dataset ${index + 1}` });
    return element("li", {}, `${index + 1}. ${name ?? card} `, remove);
  }

  function showFit() {
    const { answer } = fitting;
    const isWaiting = reading.isWaiting || fitting.isWaiting;
    show(part("#fitted"), answer ?? reading.answer);
    part("#fitted .empty").hidden = hasData();
    part("#fitted .outcome").hidden = !answer?.results;
    showParameters(part("#parameters"), controls.parameters, answer?.results);
    showTables(part("#columns"), controls.tables, choices.quantities);
    // An outdated chart is invisible but keeps its place, so that the table below does not jump.
    part(".charts").classList.toggle("outdated", isWaiting);
    if (!isWaiting || !controls.tables.length) {
      draw(part(".charts"), answer?.charts, ([dataset, row]) => toggleRow(dataset, row, controls.tables.length));
    }
  }

  function showRanking() {
    const { answer } = ranking;
    part("#ranked").hidden = !answer?.tables;
    show(part("#ranked"), answer);
    fill(part("#ranking"), [answer], () => {
      if (answer?.tables) queueMicrotask(() => part("#ranked").focus());
      return (answer?.tables ?? []).map(table);
    });
  }

  function showStatus() {
    const queries = [reading, fitting, ranking];
    const isWaiting = queries.some((each) => each.isWaiting);
    const isCancelled = queries.some((each) => each.answer?.cancelled);
    part("#cancel").disabled = !isWaiting;
    part("#rank").disabled = !reading.answer?.summary;
    part("#status").textContent = isWaiting ? "Working…" : isCancelled ? "Cancelled." : "";
    const error = [reading.answer, ranking.answer, fitting.answer].find((each) => each?.error)?.error;
    showError(form, state.fit.error ?? downloadError ?? error, (each) => remedyButtons(each, state.fit.sources[each.source ?? 0]));
  }

  addView(() => {
    sendRequests();
    if (fitting.answer?.parameters && dropOtherParameters(fitting.answer.parameters)) return;
    showForm();
    showFit();
    showRanking();
    showStatus();
  });

  /** The list shows the first term of the model, and replaces only that one. "None" removes all. */
  function withTerm(term) {
    const names = partsOf(model());
    const others = term ? names.filter((name) => !isIsotherm(name)).slice(1) : [];
    return [names.find(isIsotherm), term, ...others].filter(Boolean).join("+");
  }

  function changeSetting(field) {
    const { settings } = state.fit;
    if (field.name === "isotherm") settings.model = [field.value, ...partsOf(model()).filter((name) => !isIsotherm(name))].filter(Boolean).join("+");
    else if (field.name === "term") settings.model = withTerm(field.value);
    else settings[field.name] = valueOf(field);
  }

  async function download({ target }) {
    const kind = target.dataset.file.split(".")[0];
    const { sources, record } = state.fit;
    const stem = sources[0]?.name?.replace(/\.[^.]*$/, "") ?? (record || sources[0].card).replace("/", "-");
    const answer = await ask("download", { ...requests()[kind === "ranking" ? "rank" : "fit"], file: kind });
    downloadError = answer.error;
    if (answer.content) saveFile(`${stem}-${target.dataset.file}`, fromBase64(answer.content));
    render();
  }

  // This runs before the handlers of the fields, which change the state.
  form.addEventListener("input", ({ target }) => {
    delay = ["text", "textarea"].includes(target.type) ? PAUSE_IN_TYPING : 0;
    downloadError = null;
    state.fit.error = null;
  }, { capture: true });
  form.addEventListener("input", ({ target }) => {
    if (target.name === "pasted") loadPasted(target.value);
    else if (target.name) update(() => changeSetting(target));
  });
  form.addEventListener("submit", () => {
    if (document.activeElement === form.elements.models) ranking.send();
    else (reading.answer?.summary ? fitting : reading).send();
  });
  for (const [selector, take] of [["#file", loadFiles], ["#more-files", addFiles]]) {
    part(selector).onchange = ({ target }) => {
      const files = [...target.files];
      target.value = ""; // so that the same file can be chosen again
      if (files.length) take(files);
    };
  }
  addEventListener("dragover", (event) => event.dataTransfer.types.includes("Files") && event.preventDefault());
  addEventListener("drop", (event) => {
    if (!event.dataTransfer.files.length) return;
    event.preventDefault();
    loadFiles([...event.dataTransfer.files]);
  });
  part("#cancel").onclick = () => {
    [reading, fitting, ranking].forEach((each) => each.cancel());
    render();
  };
  part("#rank").onclick = () => ranking.send();
  part("#data").onclick = () => state.fit.sources.filter((each) => each.content).forEach((each) => saveFile(each.name, fromBase64(each.content)));
  form.querySelectorAll("[data-file]").forEach((each) => (each.onclick = download));
  form.querySelectorAll("[data-example]").forEach((each) => (each.onclick = EXAMPLES[each.dataset.example]));
}
