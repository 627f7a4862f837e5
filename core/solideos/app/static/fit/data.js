// The data of the Fit tab, and the settings that belong to them. New data replace both together.
import { toBase64 } from "../dom.js";
import { state, update } from "../store.js";

const MOST_BYTES = Number(document.documentElement.dataset.most);

/** `sources` are files or a card's datasets. A `record` is a published fit with its own data. */
export function fresh({ sources = [], record = "", pasted = "", settings = {}, error = null } = {}) {
  return { id: crypto.randomUUID(), sources, record, pasted, error, settings: { fix: {}, free: [], ...settings } };
}

export const hasData = () => Boolean(state.fit.sources.length || state.fit.record);

export function load(data) {
  // What was typed before there were any data was meant for the first that come.
  const settings = data.settings ?? (hasData() || data.record ? {} : state.fit.settings);
  update(() => (state.fit = fresh({ ...data, settings })));
  location.hash = "fit";
}

export function fileSource(name, bytes) {
  return { name, content: toBase64(bytes), size: bytes.length, columns: {}, units: {}, options: {} };
}

function tooLarge(files, others = []) {
  if ([...files, ...others].reduce((sum, each) => sum + (each.size ?? 0), 0) <= MOST_BYTES) return null;
  const subject = files.length + others.length > 1 ? "These files together are" : `${files[0].name} is`;
  return { field: "data", text: `${subject} larger than ${MOST_BYTES / 1e6} MB. Fit such data on the command line or in Python.` };
}

let lastChoice = 0;

/** Read the files, and give nothing if the user has chosen others meanwhile. */
async function sourcesOf(files) {
  const choice = ++lastChoice;
  const read = async (file) => fileSource(file.name, new Uint8Array(await file.arrayBuffer()));
  const sources = await Promise.all(files.map(read));
  return choice === lastChoice ? sources : null;
}

export async function loadFiles(files) {
  const error = tooLarge(files);
  if (error) return load({ error, settings: {} });
  const sources = await sourcesOf(files);
  if (sources) load({ sources });
}

export function loadPasted(pasted) {
  const source = fileSource("pasted.txt", new TextEncoder().encode(pasted));
  const error = tooLarge([source]);
  if (error || !pasted.trim()) return load({ error, settings: {} });
  if (!isCorrection(state.fit.pasted, pasted)) return load({ sources: [source], pasted });
  update(() => {
    Object.assign(state.fit.sources[0], { content: source.content, size: source.size });
    state.fit.pasted = pasted;
  });
}

/** Tell whether the same table has been changed in one row below its header. */
function isCorrection(before, after) {
  const [old, now] = [before, after].map((text) => text.trim().split("\n"));
  const changed = now.filter((line, index) => line !== old[index]);
  return now.length > 2 && old.length === now.length && old[0] === now[0] && changed.length <= 1;
}

export async function addFiles(files) {
  const error = tooLarge(files, state.fit.sources);
  if (error) return update(() => (state.fit.error = error));
  const added = await sourcesOf(files);
  if (added) changeSources([...state.fit.sources, ...added.map((each) => ({ ...each, isAdded: true }))], excludedRows());
}

export function removeSource(index) {
  const sources = state.fit.sources.filter((_, each) => each !== index);
  if (!sources.length) return load({ settings: {} });
  const kept = excludedRows().filter(([dataset]) => dataset !== index + 1);
  if (index === 0) state.fit.pasted = "";
  // Settings belong to the data that were loaded first, and go with the last of them.
  if (sources.every((each) => each.isAdded)) {
    state.fit.settings = fresh().settings;
    sources.forEach((each) => delete each.isAdded);
  }
  changeSources(sources, kept.map(([dataset, row]) => [dataset > index ? dataset - 1 : dataset, row]));
}

function changeSources(sources, excluded) {
  update(() => {
    const { settings } = state.fit;
    Object.assign(state.fit, { id: crypto.randomUUID(), sources, error: null });
    settings.exclude = rowsText(excluded, sources.length);
    // A value such as V0_2 names its dataset by a number, which may now be another's.
    settings.fix = Object.fromEntries(Object.entries(settings.fix).filter(([name]) => !/_\d+$/.test(name)));
    if (sources.length < 2) settings.per_dataset = "";
  });
}

/** The rows that a range such as 7-9 or 2:7-9 stands for, or else the word itself. */
function singleRows(word) {
  const [isRange, dataset = "", first, last] = word.match(/^(\d+:)?(\d{1,6})[-–](\d{1,6})$/) ?? [];
  return isRange ? Array.from({ length: last - first + 1 }, (_, index) => `${dataset}${Number(first) + index}`) : [word];
}

/** The rows that are left out, as pairs of dataset and row, both counted from 1. */
export function excludedRows() {
  const words = (state.fit.settings.exclude ?? "").split(/[\s,]+/).flatMap(singleRows).filter((word) => /^(\d+:)?\d+$/.test(word));
  return words.map((word) => (word.includes(":") ? word : `1:${word}`).split(":").map(Number));
}

function rowsText(rows, datasetCount) {
  return rows.map(([dataset, row]) => (datasetCount > 1 ? `${dataset}:${row}` : row)).join(", ");
}

export function toggleRow(dataset, row, datasetCount) {
  const others = excludedRows().filter((each) => each[0] !== dataset || each[1] !== row);
  const rows = others.length < excludedRows().length ? others : [...others, [dataset, row]];
  update(() => (state.fit.settings.exclude = rowsText(rows, datasetCount)));
}

/** Take a remedy that the server offered. `source` is the file that the question was about. */
export function takeRemedy({ name, value }, source) {
  const { settings } = state.fit;
  update(() => {
    if (name in (source ?? {})) Object.assign(source[name], value);
    else if (name === "fix") Object.assign(settings.fix, value);
    else if (name === "free") settings.free.push(...value);
    else if (typeof value === "string") settings[name] = value;
    else {
      const words = Array.isArray(value) ? value : Object.entries(value).map((pair) => pair.join("="));
      settings[name] = [name === "observe" ? "" : settings[name], ...words].filter(Boolean).join(", ");
    }
  });
}
