// The table of parameters: what each means, its result, and whether it is held.
import { element, fill, row, scrolling, small } from "../dom.js";
import { state, update } from "../store.js";

function hold({ name, held }, value) {
  const { settings } = state.fit;
  update(() => {
    settings.free = settings.free.filter((each) => each !== name);
    delete settings.fix[name];
    if (value !== null) settings.fix[name] = value;
    else if (held) settings.free.push(name);
  });
}

function parameterRow(parameter) {
  const { name, doc, unit, usual } = parameter;
  const box = element("input", { type: "checkbox", ariaLabel: `Fix ${name}` });
  const input = element("input", { ariaLabel: `Fixed value of ${name}`, autocomplete: "off" });
  const [value, remark] = [element("strong"), small("")];
  // Without a fitted or a usual value the field stays empty, and the server asks for one.
  box.onchange = () => hold(parameter, box.checked ? input.dataset.fitted || String(usual ?? "") : null);
  input.oninput = () => hold(parameter, input.value);
  input.onchange = () => input.value.trim() || hold(parameter, null);
  const title = element("span", {}, element("span", {}, name), element("br"), small(doc));
  const line = row("td", [title, element("span", {}, value, " ", small(unit), element("br"), remark), box, input]);
  return Object.assign(line, { parameter, parts: { box, input, value, remark } });
}

function showResult({ parameter: { name, held, usual }, parts }, result) {
  const { fix, free } = state.fit.settings;
  const isHeld = name in fix || (held && !free.includes(name));
  const typed = fix[name] ?? (isHeld ? String(usual ?? "") : "");
  parts.box.checked = isHeld;
  if (parts.input.value !== typed) parts.input.value = typed;
  parts.input.dataset.fitted = result ? Number(result.value.toPrecision(7)) : "";
  parts.value.textContent = result?.text ?? "";
  parts.remark.textContent = result?.remark ?? "";
}

export function showParameters(node, parameters, results) {
  fill(node, [JSON.stringify(parameters)], () => {
    const rows = [row("th", ["parameter", "result", "fix", "at"]), ...parameters.map(parameterRow)];
    return parameters.length ? [scrolling(element("table", {}, ...rows))] : [];
  });
  for (const line of [...node.querySelectorAll("tr")].slice(1)) showResult(line, results?.[line.parameter.name]);
}

/** Forget what was held or freed in another model. Return whether there was any such parameter. */
export function dropOtherParameters(parameters) {
  const { settings } = state.fit;
  const isKnown = (name) => parameters.some((each) => each.name === name);
  if ([...Object.keys(settings.fix), ...settings.free].every(isKnown)) return false;
  update(() => {
    settings.fix = Object.fromEntries(Object.entries(settings.fix).filter(([name]) => isKnown(name)));
    settings.free = settings.free.filter(isKnown);
  });
  return true;
}
