// Each file as it was understood: numbered rows and columns, with the questions at their columns.
import { button, element, fill, offer, row, scrolling, small } from "../dom.js";
import { render, state, update } from "../store.js";
import { excludedRows, takeRemedy, toggleRow } from "./data.js";

const ROWS_AT_A_TIME = 200;
const rowsShown = new WeakMap();

export function remedyButtons(message, source) {
  const buttons = (message.remedies ?? []).map((each) => button(each.label, () => takeRemedy(each, source)));
  return buttons.length ? [element("span", { className: "buttons" }, ...buttons)] : [];
}

function quantityList(column, source, quantities, label) {
  const names = Object.entries(quantities).flatMap(([name, { doc }]) => [[name, `${name}: ${doc}`], [`sigma_${name}`, `error of ${name}`]]);
  const select = element("select", { ariaLabel: `Quantity of ${label}`, title: column.reason });
  offer(select, [["", "not used"], ...names]);
  select.value = column.quantity;
  select.onchange = () => update(() => {
    if (column.quantity) source.columns[column.quantity] = "none";
    if (select.value) source.columns[select.value] = column.number;
    [column.quantity, select.value].forEach((name) => delete source.units[name]);
  });
  return select;
}

function unitField(column, source, quantities, label) {
  const name = column.quantity;
  const input = element("input", { ariaLabel: `Unit of ${label}`, value: source.units[name] ?? "", placeholder: column.unit, disabled: !name });
  const id = `units-of-${label.replaceAll(" ", "-")}`;
  input.setAttribute("list", id);
  input.oninput = () => update(() => (input.value ? (source.units[name] = input.value) : delete source.units[name]));
  const units = quantities[name.replace("sigma_", "")]?.units ?? [];
  return element("span", {}, input, element("datalist", { id }, ...units.map((unit) => new Option(unit))));
}

function questionsAt(column, source) {
  const boxes = column.questions.map((each) => element("div", { className: "question" }, each.text, ...remedyButtons(each, source)));
  return element("div", {}, ...boxes);
}

function head({ columns, is_editable }, source, quantities, suffix) {
  const across = (title, cell) => row("th", [title, ...columns.map((each) => cell(each, `column ${each.number}${suffix}`))]);
  const headers = across("row", (each) => element("span", {}, small(`column ${each.number}`), element("br"), each.header));
  if (!is_editable) return [headers];
  const questions = columns.some((each) => each.questions.length) ? [across("question", (each) => questionsAt(each, source))] : [];
  return [
    headers,
    ...questions,
    across("read as", (each, label) => quantityList(each, source, quantities, label)),
    across("unit", (each, label) => unitField(each, source, quantities, label)),
  ];
}

function dataRow(cells, number, table, place) {
  const box = element("input", { type: "checkbox", ariaLabel: `Use row ${number}${place.suffix}` });
  box.disabled = table.left_out.includes(number);
  box.title = box.disabled ? "The authors left this row out of their fit." : "";
  box.dataset.row = `${place.dataset}:${number}`;
  box.onchange = () => toggleRow(place.dataset, number, place.count);
  return row("td", [element("label", { className: "tick" }, box, ` ${number}`), ...cells]);
}

function fileTable(table, index, count, quantities) {
  const place = { dataset: index + 1, count, suffix: count > 1 ? ` of dataset ${index + 1}` : "" };
  const shown = table.rows.slice(0, rowsShown.get(table) ?? ROWS_AT_A_TIME);
  const body = shown.map((cells, each) => dataRow(cells, each + 1, table, place));
  const content = element("table", {}, ...head(table, state.fit.sources[index], quantities, place.suffix), ...body);
  const showMore = () => {
    rowsShown.set(table, shown.length + ROWS_AT_A_TIME);
    render();
  };
  const extent = shown.length < table.count ? `${shown.length} of ${table.count} rows are shown` : `${table.count} rows`;
  return [
    element("h3", {}, `${count > 1 ? `Dataset ${index + 1}: ` : ""}${table.name} `, small(`(${extent})`)),
    scrolling(content),
    shown.length < table.rows.length ? button("Show more rows", showMore) : "",
  ];
}

export function showTables(node, tables, quantities) {
  const inputs = tables.flatMap((each) => [each, rowsShown.get(each)]);
  let isRebuilt = false;
  fill(node, inputs, () => {
    isRebuilt = true;
    return tables.flatMap((each, index) => fileTable(each, index, tables.length, quantities));
  });
  const question = isRebuilt && node.querySelector(".question");
  if (question) question.closest(".scroll").scrollTo(question.closest("th").offsetLeft - 80, 0);
  const excluded = new Set(excludedRows().map((each) => each.join(":")));
  for (const box of node.querySelectorAll("[data-row]")) {
    box.checked = !box.disabled && !excluded.has(box.dataset.row);
  }
}
