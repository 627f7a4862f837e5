// What the three jobs share. Text reaches the page only as text nodes, never as HTML.

export const settings = document.documentElement.dataset;

export function element(tag, properties = {}, ...children) {
  const node = Object.assign(document.createElement(tag), properties);
  node.append(...children);
  return node;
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

export function list(node, texts = []) {
  node.replaceChildren(...texts.map((text) => element("li", {}, text)));
}

/** Options are values, or pairs of value and label. The wanted one is kept if it is there. */
export function offer(select, options, wanted = select.value) {
  const pairs = options.map((each) => (Array.isArray(each) ? each : [each, each]));
  select.replaceChildren(...pairs.map(([value, label]) => new Option(label, value)));
  if (pairs.some(([value]) => value === wanted)) select.value = wanted;
}

/** A job's state, which outlives a reload. The form's named fields are part of it. */
export function remembered(form, defaults) {
  const state = { ...defaults, ...JSON.parse(sessionStorage.getItem(form.id) ?? "{}") };
  const fields = () => [...form.elements].filter((each) => each.name);
  const restore = () => fields().forEach((each) => each.name in state && (each.value = state[each.name]));
  const keep = () => {
    fields().forEach((each) => (state[each.name] = each.value));
    try {
      sessionStorage.setItem(form.id, JSON.stringify(state));
    } catch {
      showError(form, { field: "", error: "The browser cannot keep these inputs over a reload." });
    }
  };
  form.addEventListener("submit", (event) => event.preventDefault());
  return { state, restore, keep };
}

export async function ask(task, fields, signal) {
  const request = { method: "POST", headers: { "Content-Type": "application/json" }, signal };
  try {
    const response = await fetch(`${settings.root}/${task}`, { ...request, body: JSON.stringify(fields) });
    return response.ok ? await response.json() : { field: "", error: await response.text() };
  } catch {
    if (signal?.aborted) return { cancelled: true };
    return { field: "", error: "solideos does not answer. Start `solideos app` again, and open its new address." };
  }
}

/** Runs one at a time. Calls that come meanwhile become one more run, and outdate this one. */
export function latest(work) {
  let running = false;
  let again = false;
  return async () => {
    again = true;
    if (running) return;
    running = true;
    try {
      while (again) {
        again = false;
        await work(() => again);
      }
    } finally {
      running = false;
    }
  };
}

export function showError(form, { error, field }) {
  form.querySelectorAll(".error").forEach((each) => each.replaceChildren());
  form.querySelectorAll("[aria-invalid]").forEach((each) => each.removeAttribute("aria-invalid"));
  if (!error) return;
  const places = [...form.querySelectorAll(".error")];
  const own = places.find((each) => each.dataset.for === field && !each.closest("[data-when][hidden]"));
  const place = own ?? places.find((each) => each.dataset.for === "");
  place.textContent = error;
  place.closest("details")?.setAttribute("open", "");
  place.closest(".field")?.querySelector("input, select").setAttribute("aria-invalid", "true");
}

/** Puts an answer's texts, tables, lists and warnings where the markup names them. */
export function show(node, answer) {
  node.querySelectorAll("[data-show]").forEach((each) => (each.textContent = answer[each.dataset.show] ?? ""));
  node.querySelectorAll("[data-list]").forEach((each) => list(each, answer[each.dataset.list]));
  for (const each of node.querySelectorAll("[data-table]")) {
    each.replaceChildren(answer[each.dataset.table] ? table(answer[each.dataset.table]) : "");
  }
  list(node.querySelector(".warnings"), answer.warnings);
}
