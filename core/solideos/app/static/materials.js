// The Materials tab: search the cards, read one, and draw models and data together.
import { draw } from "./charts.js";
import { button, element, fill, show, showError, showFields, small } from "./dom.js";
import { load } from "./fit/data.js";
import { Query } from "./queries.js";
import { addView, state, update } from "./store.js";

const paragraphs = (texts) => texts.filter(Boolean).map((text) => element("p", { className: "small" }, text));
const titled = (title, items) => (items.length ? [element("h3", {}, title), ...items] : []);

function tick(name, isDrawn) {
  const others = state.materials.overlaid.filter((each) => each !== name);
  update(() => (state.materials.overlaid = isDrawn ? [...others, name] : others));
}

function member({ name, about, identity, action }, content) {
  const box = element("input", { type: "checkbox", value: name, ariaLabel: `Draw ${name}` });
  box.onchange = () => tick(name, box.checked);
  const summary = element("summary", {}, element("strong", {}, name), ` ${about}`, element("br"), small(identity));
  return element("div", { className: "member" }, box, element("details", {}, summary, ...content), action);
}

function modelEntry(model) {
  const facts = Object.entries(model.facts).flatMap(([label, text]) => [element("dt", {}, label), element("dd", {}, text)]);
  const open = () => load({ record: model.name });
  const action = model.has_fit ? button("Open its fit", open, { ariaLabel: `Open the fit of ${model.name}` }) : "";
  return member({ ...model, action }, [element("dl", {}, ...facts)]);
}

function dataEntry(data) {
  const open = () => load({ sources: [{ card: data.name }], settings: {} });
  return member({ ...data, action: button("Fit these data", open, { ariaLabel: `Fit ${data.name}` }) }, paragraphs(data.notes));
}

function cardView(card) {
  const models = card.models.map(modelEntry);
  models[0]?.querySelector("details").setAttribute("open", "");
  return [
    element("h2", {}, card.name),
    ...paragraphs([card.about, ...card.warnings]),
    ...titled("Models", models),
    ...titled("Data", card.data.map(dataEntry)),
    ...titled("Not available", paragraphs(card.lacking)),
  ];
}

export function start(form) {
  state.materials ??= { overlaid: [] };
  const { materials } = state;
  const part = (selector) => form.querySelector(selector);
  const [search, card, overlay] = ["search", "card", "overlay"].map((task) => new Query(task));

  function foundItem({ key, name, formula, span }) {
    const open = button(name, () => {
      update(() => (materials.key = key));
      part("#card").focus();
    });
    open.append(small([key, formula, span].filter(Boolean).join(" · ")));
    return element("li", {}, open);
  }

  function showSearch() {
    search.want(form.hidden ? null : { search: materials.search, P: materials.P, T: materials.T });
    const found = search.answer?.cards;
    part("#count").textContent = found ? `${found.length} ${found.length === 1 ? "material" : "materials"}. ${search.answer.warnings.join(" ")}` : "";
    fill(part("#found"), [found], () => (found ?? []).map(foundItem));
  }

  function showCard() {
    card.want(materials.key ? { key: materials.key } : null);
    part(".empty").hidden = Boolean(materials.key);
    fill(part("#card"), [card.answer], () => (card.answer?.models ? cardView(card.answer) : []));
    form.querySelectorAll(".member > input").forEach((each) => (each.checked = materials.overlaid.includes(each.value)));
  }

  function showOverlay() {
    const { overlaid, at_T, up_to } = materials;
    overlay.want(overlaid.length ? { overlaid, at_T, up_to } : null);
    part("#overlay").hidden = !overlaid.length;
    const chip = (name) => button(`${name} ×`, () => tick(name, false), { ariaLabel: `Remove ${name}` });
    fill(part("#chips"), [overlaid], () => overlaid.map(chip));
    show(part("#overlay"), overlay.answer);
    part(".charts").classList.toggle("outdated", overlay.isWaiting);
    if (!overlay.isWaiting) draw(part(".charts"), overlay.answer?.charts);
  }

  addView(() => {
    showFields(form, materials);
    showSearch();
    showCard();
    showOverlay();
    showError(form, [search, card, overlay].find((each) => each.answer?.error)?.answer.error);
  });
  form.addEventListener("input", ({ target: { name, value } }) => name && update(() => (materials[name] = value)));
}
