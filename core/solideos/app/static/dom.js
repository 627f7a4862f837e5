// Building blocks of the views. Text reaches the page only as text nodes, never as HTML.

export function element(tag, properties = {}, ...children) {
  const node = Object.assign(document.createElement(tag), properties);
  node.append(...children);
  return node;
}

export function button(text, onclick, properties = {}) {
  return element("button", { type: "button", onclick, ...properties }, text);
}

export function small(text) {
  return element("span", { className: "small" }, text);
}

export function scrolling(table) {
  return element("div", { className: "scroll", tabIndex: 0 }, table);
}

export function row(tag, cells) {
  return element("tr", {}, ...cells.map((cell) => element(tag, {}, cell ?? "")));
}

export function table({ columns, rows }) {
  const head = columns.some(Boolean) && rows.length ? [row("th", columns)] : [];
  return scrolling(element("table", {}, ...head, ...rows.map((cells) => row("td", cells))));
}

const builtFrom = new WeakMap();

/** Tell whether `inputs` differ from those that `node` was last drawn from, and remember them. */
export function hasChanged(node, inputs) {
  const before = builtFrom.get(node);
  builtFrom.set(node, inputs);
  return before?.length !== inputs.length || inputs.some((each, index) => each !== before[index]);
}

/** Replace the children of `node` if `inputs` changed. The focus and the scrolling are kept. */
export function fill(node, inputs, build) {
  if (!hasChanged(node, inputs)) return;
  const focused = node.contains(document.activeElement) ? document.activeElement : null;
  const caret = [focused?.selectionStart, focused?.selectionEnd];
  const scrolled = [...node.querySelectorAll(".scroll")].map((each) => [each.scrollLeft, each.scrollTop]);
  node.replaceChildren(...build());
  node.querySelectorAll(".scroll").forEach((each, index) => each.scrollTo(...(scrolled[index] ?? [0, 0])));
  if (!focused?.ariaLabel) return;
  const again = [...node.querySelectorAll("[aria-label]")].find((each) => each.ariaLabel === focused.ariaLabel);
  again?.focus({ preventScroll: true });
  if (again?.type === "text") again.setSelectionRange(...caret);
}

/** Give a list its options, each a value or a pair of value and label. */
export function offer(select, options) {
  const pairs = options.map((each) => (Array.isArray(each) ? each : [each, each]));
  fill(select, [JSON.stringify(pairs)], () => pairs.map(([value, label]) => new Option(label, value)));
}

/** Show `values` in the form's fields of the same names. */
export function showFields(form, values) {
  for (const field of [...form.elements].filter((each) => each.name)) {
    const value = values[field.name] ?? "";
    if (field.type === "checkbox") field.checked = value === field.value;
    else if (field.type === "radio") field.checked = value === field.value;
    else if (field.value !== value) field.value = value;
  }
}

export function valueOf(field) {
  return field.type === "checkbox" && !field.checked ? "" : field.value;
}

/** Put an answer's texts, lists and tables where the markup names them. */
export function show(node, answer) {
  for (const each of node.querySelectorAll("[data-show]")) {
    fill(each, [answer?.[each.dataset.show]], () => [answer?.[each.dataset.show] ?? ""]);
  }
  for (const each of node.querySelectorAll("[data-list]")) {
    const texts = answer?.[each.dataset.list];
    fill(each, [texts], () => (texts ?? []).map((text) => element("li", {}, text)));
  }
  for (const each of node.querySelectorAll("[data-table]")) {
    const content = answer?.[each.dataset.table];
    fill(each, [content], () => (content ? [table(content)] : []));
  }
}

/** Show an error beside the field that it concerns. `extras` builds what follows its text. */
export function showError(form, error, extras = () => []) {
  const places = [...form.querySelectorAll(".error[data-for]")];
  const own = places.find((each) => each.dataset.for === error?.field && !each.parentNode.closest("[hidden]"));
  const place = error && (own ?? places.find((each) => each.dataset.for === ""));
  for (const each of places) {
    const shown = each === place ? error : null;
    fill(each, [shown], () => {
      if (shown) each.closest("details")?.setAttribute("open", "");
      return shown ? [shown.text, ...extras(shown)] : [];
    });
    const field = each.closest(".field")?.querySelector("input, select");
    if (field) field.ariaInvalid = shown ? "true" : null;
  }
}

export function saveFile(name, content) {
  const href = URL.createObjectURL(new Blob([content]));
  element("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

export const toBase64 = (bytes) => btoa(Array.from(bytes, (byte) => String.fromCharCode(byte)).join(""));
export const fromBase64 = (text) => Uint8Array.from(atob(text), (letter) => letter.charCodeAt(0));
