import { draw } from "./charts.js";
import { ask, element, latest, list, remembered, show, showError } from "./page.js";

export function start(form) {
  const { state, restore, keep } = remembered(form, { overlaid: [] });
  const part = (selector) => form.querySelector(selector);

  const search = latest(async (isOutdated) => {
    const answer = await ask("search", state);
    if (isOutdated()) return;
    showError(form, answer);
    if (!answer.cards) return;
    part("#count").textContent = `${answer.cards.length} materials. ${answer.warnings.join(" ")}`;
    list(part("#found"), answer.cards.map(({ key, name, formula, span }) => {
      const about = element("span", { className: "small" }, [key, formula, span].filter(Boolean).join(" · "));
      return element("button", { type: "button", onclick: () => open(key).then(() => part("#card").focus()) }, name, about);
    }));
  });

  const overlay = latest(async (isOutdated) => {
    const answer = await ask("overlay", state);
    if (isOutdated()) return;
    part("#overlay").hidden = !state.overlaid.length;
    part("#chips").replaceChildren(...state.overlaid.map((name) => (
      element("button", { type: "button", ariaLabel: `Remove ${name}`, onclick: () => tick(name, false) }, `${name} ×`)
    )));
    showError(form, answer);
    show(part("#overlay"), answer);
    draw(part(".charts"), answer.charts ?? []);
  });

  function tick(name, isDrawn) {
    state.overlaid = [...state.overlaid.filter((each) => each !== name), ...(isDrawn ? [name] : [])];
    form.querySelectorAll(".member input").forEach((each) => (each.checked = state.overlaid.includes(each.value)));
    keep();
    overlay();
  }

  function member(name, about, content, open) {
    const box = element("input", { type: "checkbox", value: name, checked: state.overlaid.includes(name), ariaLabel: `Draw ${name}` });
    box.onchange = () => tick(name, box.checked);
    const summary = element("summary", {}, element("strong", {}, name), ` ${about}`);
    return element("div", { className: "member" }, box, element("details", { open }, summary, ...content));
  }

  async function open(key) {
    state.key = key;
    keep();
    const card = await ask("card", { key });
    showError(form, card);
    if (card.error || state.key !== key) return;
    const paragraphs = (texts) => texts.map((text) => element("p", { className: "small" }, text));
    const facts = (model) => Object.entries(model.facts).flatMap(([label, text]) => [element("dt", {}, label), element("dd", {}, text)]);
    const titled = (title, items) => (items.length ? [element("h3", {}, title), ...items] : []);
    part("#card").replaceChildren(
      element("h2", {}, card.name),
      ...paragraphs([card.about, ...card.warnings]),
      ...titled("Models", card.models.map((each, index) => member(each.name, each.form, [element("dl", {}, ...facts(each))], !index))),
      ...titled("Data", card.data.map((each) => member(each.name, `${each.rows} rows`, paragraphs(each.notes), false))),
      ...titled("Not available", paragraphs(card.lacking)),
    );
  }

  form.addEventListener("input", ({ target }) => {
    if (!target.name) return;
    keep();
    (part("#overlay").contains(target) ? overlay : search)();
  });
  restore();
  search();
  overlay();
  if (state.key) open(state.key);
}
