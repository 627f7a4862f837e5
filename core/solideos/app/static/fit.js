import { draw } from "./charts.js";
import { ask, element, latest, offer, remembered, settings, show, showError, table } from "./page.js";
import { showColumns, showParameters } from "./tables.js";

const DEFAULTS = { model: "bm3", isotherm: "bm3", models: "bm2, bm3, bm4, vinet, murnaghan", fix: {}, free: [], columns: {}, units: {} };

const encoded = (bytes) => btoa(Array.from(bytes, (byte) => String.fromCharCode(byte)).join(""));

function save(name, content) {
  const href = URL.createObjectURL(new Blob([Uint8Array.from(atob(content), (each) => each.charCodeAt(0))]));
  element("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

export function start(form, choices) {
  const { state, restore, keep } = remembered(form, DEFAULTS);
  const fields = form.elements;
  const part = (selector) => form.querySelector(selector);
  const running = new Set();
  const scales = choices.calibrants.filter((each) => each.unit || each.group === "Cards").flatMap((each) => each.scales);
  offer(fields.isotherm, [...choices.isotherms, ["", "none"]]);
  offer(fields.term, [["", "none"], ...choices.terms]);
  offer(fields.system, [["", "not stated"], ...choices.systems]);
  offer(fields.volume_unit, [["", "as in the data"], ...choices.volume_units]);
  offer(fields.scale, [["", "no"], ...scales]);
  offer(fields.loss, [["", "least squares"], "huber", "cauchy"]);
  offer(fields.fitter, [["", "default"], ...choices.fitters]);

  async function work(task, more = {}) {
    const control = new AbortController();
    const mark = (text) => {
      part("#cancel").disabled = !running.size;
      part("#status").textContent = text;
    };
    running.add(control);
    mark("Working…");
    const answer = await ask(task, { ...state, pasted: "", ...more }, control.signal);
    running.delete(control);
    mark(answer.cancelled ? "Cancelled." : running.size ? "Working…" : "");
    return answer;
  }

  const refit = latest(async (isOutdated) => {
    if (!state.content) return;
    part("#ranked").hidden = true;
    part("#fitted").classList.add("stale");
    const answer = await work("fit");
    if (isOutdated()) return;
    if (answer.cancelled) return present({ parameters: state.parameters });
    // What was fixed in another model does not apply to this one.
    const known = (name) => answer.parameters?.some((each) => each.name === name) ?? true;
    if (![...Object.keys(state.fix), ...state.free].every(known)) {
      state.fix = Object.fromEntries(Object.entries(state.fix).filter(([name]) => known(name)));
      state.free = state.free.filter(known);
      return changed();
    }
    state.parameters = answer.parameters ?? state.parameters;
    showColumns(part("#columns"), answer, state, choices.quantities);
    present({ ...answer, parameters: state.parameters });
  });

  function present(answer) {
    part("#fitted").classList.remove("stale");
    part("#fitted .empty").hidden = true;
    part("#fitted .outcome").hidden = !answer.results;
    show(part("#fitted"), answer);
    showError(form, answer);
    showParameters(part("#parameters"), answer, state);
    draw(part(".charts"), answer.charts ?? [], toggleRow);
  }

  function changed() {
    keep();
    part("#source").textContent = state.name ? `Data: ${state.name}` : "";
    const set = [...form.querySelectorAll("details [name]")].filter((each) => each.value).length;
    part("summary").textContent = set ? `More options (${set} set)` : "More options";
    refit();
  }

  function toggleRow(number) {
    const rows = new Set(fields.exclude.value.split(/[\s,]+/).filter(Boolean));
    if (!rows.delete(String(number))) rows.add(String(number));
    fields.exclude.value = [...rows].join(", ");
    changed();
  }

  async function take(name, blob) {
    if (blob.size > settings.most) {
      const error = `${name} is larger than ${settings.most / 1e6} MB. Use \`solideos fit\` for it.`;
      return showError(form, { field: "data", error });
    }
    const content = encoded(new Uint8Array(await blob.arrayBuffer()));
    if (name !== state.name || blob instanceof File) {
      Object.assign(state, { columns: {}, units: {} });
      fields.exclude.value = "";
    }
    Object.assign(state, { name, content });
    changed();
  }

  async function rank() {
    keep();
    const answer = await work("rank");
    showError(form, answer);
    part("#ranked").hidden = !answer.tables;
    show(part("#ranked"), answer);
    part("#ranking").replaceChildren(...(answer.tables ?? []).map(table));
    part("#ranked").focus();
  }

  async function download({ target }) {
    const answer = await work("download", { file: target.dataset.file.split(".")[0] });
    showError(form, answer);
    if (answer.content) save(`${state.name.replace(/\.[^.]*$/, "")}-${target.dataset.file}`, answer.content);
  }

  form.addEventListener("input", ({ target }) => {
    if (target === fields.pasted && target.value.trim()) take("pasted.txt", new Blob([target.value]));
    if (target.name) keep();
  });
  form.addEventListener("change", ({ target }) => {
    if (target === fields.isotherm || target === fields.term) {
      fields.model.value = [fields.isotherm.value, fields.term.value].filter(Boolean).join("+");
    }
    if (target.type === "file") target.files[0] && take(target.files[0].name, target.files[0]);
    else if (target !== fields.pasted && target !== fields.models) changed();
  });
  form.addEventListener("submit", () => (document.activeElement === fields.models ? rank() : changed()));
  addEventListener("dragover", (event) => event.dataTransfer.types.includes("Files") && event.preventDefault());
  addEventListener("drop", (event) => {
    const [file] = event.dataTransfer.files;
    if (!file) return;
    event.preventDefault();
    location.hash = "fit";
    take(file.name, file);
  });
  part("#cancel").onclick = () => running.forEach((each) => each.abort());
  part("#rank").onclick = rank;
  part("#data").onclick = () => save(state.name, state.content);
  form.querySelectorAll("[data-file]").forEach((each) => (each.onclick = download));
  restore();
  changed();
}
