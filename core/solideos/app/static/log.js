// The log of readings in the Pressure tab.
import { button, fill, saveFile, table } from "./dom.js";
import { addView, state, update } from "./store.js";

const COLUMNS = {
  time: "time",
  note: "note",
  scale: "scale",
  reading: "reading",
  T: "T (K)",
  sigma_T: "sigma_T (K)",
  P: "P (GPa)",
  sigma_P: "sigma_P (GPa)",
  warnings: "warnings",
};

function localTime() {
  const now = new Date();
  return new Date(now - now.getTimezoneOffset() * 60_000).toISOString().slice(0, 19).replace("T", " ");
}

/** A leading apostrophe keeps a spreadsheet from running text as a formula. */
function cell(value) {
  if (typeof value !== "string") return String(value ?? "");
  const text = value.replace(/\s+/g, " ").trim();
  return `"${(/^[=+\-@]/.test(text) ? `'${text}` : text).replaceAll('"', '""')}"`;
}

function logText(separator) {
  const rows = state.log.map((entry) => Object.keys(COLUMNS).map((key) => entry[key]));
  return [Object.values(COLUMNS), ...rows].map((cells) => `${cells.map(cell).join(separator)}\n`).join("");
}

function logTable() {
  const rows = state.log.map((entry, index) => [
    entry.time.slice(11),
    entry.note,
    entry.result + (entry.warnings ? " (with a warning)" : ""),
    entry.scale,
    entry.reading,
    String(entry.T),
    button("×", () => update(() => state.log.splice(index, 1)), { ariaLabel: `Remove reading ${index + 1}` }),
  ]);
  return table({ columns: ["time", "note", "pressure", "scale", "reading", "T (K)", ""], rows: rows.reverse() });
}

/** `currentEntry` gives the reading on screen, or nothing while there is no current result. */
export function startLog(form, currentEntry) {
  state.log ??= [];
  const part = (selector) => form.querySelector(selector);
  const say = (text) => (part("#copied").textContent = text);

  form.addEventListener("submit", () => {
    const entry = currentEntry();
    if (entry) update(() => state.log.push({ time: localTime(), note: part("#note").value, ...entry }));
  });
  part("#copy-log").onclick = () => navigator.clipboard.writeText(logText("\t")).then(
    () => say("The log was copied."),
    () => say("The browser does not allow copying. Download the log instead."),
  );
  part("#save-log").onclick = () => saveFile("pressures.csv", `\ufeff${logText(",")}`);

  addView(() => {
    part("#add-to-log").disabled = !currentEntry();
    part("#log").hidden = !state.log.length;
    fill(part("#entries"), [JSON.stringify(state.log)], () => {
      say("");
      return [logTable()];
    });
  });
}
