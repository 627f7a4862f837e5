import { ask, element, latest, offer, remembered, show, showError } from "./page.js";

const KINDS = [["edges", "Cell edges"], ["V", "Cell volume"], ["d", "A peak's d-spacing"], ["two_theta", "A peak's 2θ"]];

export function start(form, choices) {
  const { state, restore, keep } = remembered(form, { calibrant: "Au" });
  const fields = form.elements;
  const groups = Map.groupBy(choices.calibrants, (each) => each.group);
  for (const [label, members] of groups) {
    fields.calibrant.append(element("optgroup", { label }, ...members.map((each) => new Option(each.label, each.key))));
  }

  /** Shows the fields of this calibrant and measurement. */
  function arrange() {
    const calibrant = choices.calibrants.find((each) => each.key === fields.calibrant.value) ?? choices.calibrants[0];
    const edges = calibrant.edges ?? [];
    offer(fields.scale, calibrant.scales, fields.scale.value || state.scale);
    offer(fields.kind, KINDS.slice(edges.length ? 0 : 1), fields.kind.value || state.kind);
    const kind = fields.kind.value;
    const own = kind === "edges" ? edges : kind === "V" ? [kind] : [kind, "peak"];
    const shown = calibrant.unit ? ["gauge"] : ["model", ...own];
    form.querySelectorAll("[data-when]").forEach((each) => (each.hidden = !shown.includes(each.dataset.when)));
    fields.reading.previousElementSibling.textContent = `(${calibrant.unit})`;
  }

  const update = latest(async (isOutdated) => {
    const visible = [...fields].filter((each) => each.name && !each.closest("[data-when][hidden]"));
    const answer = await ask("pressure", Object.fromEntries(visible.map((each) => [each.name, each.value])));
    if (isOutdated()) return;
    show(form, { ...answer, result: answer.result && `P = ${answer.result}` });
    showError(form, answer);
    form.querySelector(".outcome").hidden = !answer.result;
    form.querySelector(".empty").hidden = Boolean(answer.result);
  });

  form.addEventListener("input", ({ target }) => {
    if (target === fields.calibrant || target === fields.kind) arrange();
    keep();
    update();
  });
  restore();
  arrange();
  update();
}
