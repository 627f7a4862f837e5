import * as fit from "./fit/tab.js";
import * as materials from "./materials.js";
import * as pressure from "./pressure.js";
import { ask } from "./queries.js";
import { render } from "./store.js";

const TABS = { pressure, fit, materials };
const formOf = (name) => document.getElementById(`job-${name}`);

function showTab() {
  const current = Object.keys(TABS).find((name) => location.hash === `#${name}`) ?? "pressure";
  Object.keys(TABS).forEach((name) => (formOf(name).hidden = name !== current));
  document.querySelectorAll("nav a").forEach((link) => (link.ariaCurrent = link.hash === `#${current}` ? "page" : null));
  render();
  dispatchEvent(new Event("resize")); // for charts that were drawn while hidden
}

const choices = await ask("choices", {});
document.getElementById("loading").textContent = choices.error?.text ?? choices.warnings.join(" ");
if (!choices.error) {
  addEventListener("submit", (event) => event.preventDefault());
  Object.entries(TABS).forEach(([name, tab]) => tab.start(formOf(name), choices));
  addEventListener("hashchange", showTab);
  matchMedia("(prefers-color-scheme: dark)").addEventListener("change", render);
  showTab();
}
