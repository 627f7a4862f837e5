import * as fit from "./fit.js";
import * as materials from "./materials.js";
import { ask } from "./page.js";
import * as pressure from "./pressure.js";

const JOBS = { pressure, fit, materials };
const formOf = (name) => document.getElementById(`job-${name}`);

function turnPage() {
  const current = Object.keys(JOBS).find((name) => location.hash === `#${name}`) ?? "pressure";
  Object.keys(JOBS).forEach((name) => (formOf(name).hidden = name !== current));
  document.querySelectorAll("nav a").forEach((link) => (link.ariaCurrent = link.hash === `#${current}` ? "page" : null));
  dispatchEvent(new Event("resize")); // for charts that were drawn while hidden
}

const choices = await ask("choices", {});
document.getElementById("loading").textContent = choices.error ?? choices.warnings.join(" ");
if (!choices.error) {
  Object.entries(JOBS).forEach(([name, job]) => job.start(formOf(name), choices));
  addEventListener("hashchange", turnPage);
  turnPage();
}
