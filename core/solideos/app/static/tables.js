// The two tables of the fit that can be edited: the file's columns, and the parameters.
import { element, offer, row, scrolling } from "./page.js";

/** Keeps the keyboard's place while a table is built anew. */
function rebuilt(node, ...children) {
  const focused = node.contains(document.activeElement) && document.activeElement;
  const [label, typed] = [focused?.ariaLabel, focused?.value];
  node.replaceChildren(...children);
  const again = [...node.querySelectorAll("input, select")].find((each) => each.ariaLabel === label);
  if (again?.type === "text") again.value = typed;
  again?.focus();
}

export function showColumns(node, { table, understood }, state, quantities) {
  if (!table) return node.replaceChildren();
  const numbers = understood?.columns ?? state.columns;
  const nameOf = (number) => Object.keys(numbers).find((name) => Number(numbers[name]) === number) ?? "";
  const names = table.titles.map((_, index) => nameOf(index + 1));
  const options = Object.keys(quantities).flatMap((name) => [name, [`sigma_${name}`, `error of ${name}`]]);

  const selects = names.map((name, index) => {
    const select = element("select", { ariaLabel: `Quantity of column ${index + 1}` });
    offer(select, [["", understood ? "not used" : "choose…"], ...options], name);
    select.onchange = () => {
      if (name) state.columns[name] = "none";
      if (select.value) state.columns[select.value] = index + 1;
      delete state.units[name];
    };
    return select;
  });
  const units = names.map((name, index) => {
    const known = quantities[name.replace("sigma_", "")] ?? [];
    const placeholder = understood?.units[name] || (name.startsWith("sigma_") ? "as its values" : "");
    const input = element("input", { ariaLabel: `Unit of column ${index + 1}`, value: state.units[name] ?? "", placeholder, disabled: !name });
    input.setAttribute("list", `units-${index}`);
    input.onchange = () => (input.value.trim() ? (state.units[name] = input.value) : delete state.units[name]);
    return element("span", {}, input, element("datalist", { id: `units-${index}` }, ...known.map((unit) => new Option(unit))));
  });
  const head = [row("th", ["header", ...table.titles]), row("th", ["read as", ...selects]), row("th", ["unit", ...units])];
  const body = table.rows.map((cells) => row("td", ["", ...cells]));
  const heading = `How the table was understood (${table.rows.length} of ${table.count} rows shown)`;
  rebuilt(node, element("h3", {}, heading), scrolling(element("table", {}, ...head, ...body)));
}

export function showParameters(node, { parameters, values, results }, state) {
  if (!parameters) return;
  const rows = parameters.map(({ name, held, value, doc }) => {
    const checked = name in state.fix || (held && !state.free.includes(name));
    const current = values?.[name] ?? value;
    const box = element("input", { type: "checkbox", checked, ariaLabel: `Fix ${name}` });
    const input = element("input", { ariaLabel: `Fixed value of ${name}`, value: state.fix[name] ?? (checked ? current ?? "" : "") });
    box.onchange = () => {
      state.free = state.free.filter((each) => each !== name);
      delete state.fix[name];
      if (box.checked) state.fix[name] = input.value || String(Number(current?.toPrecision(7)) || 0);
      else if (held) state.free.push(name);
    };
    input.onchange = () => {
      box.checked = Boolean(input.value.trim());
      box.onchange();
    };
    const [text, unit, remark] = results?.[name] ?? ["", "", ""];
    const note = element("span", { className: "unit" }, ` ${unit} ${remark === "fixed" ? "" : remark}`);
    const result = element("span", {}, element("strong", {}, text), note);
    return row("td", [element("span", { title: doc }, name), result, box, input]);
  });
  rebuilt(node, scrolling(element("table", {}, row("th", ["", "result", "fix", "at"]), ...rows)));
}
