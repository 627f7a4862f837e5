// The page's whole state. Every change goes through `update`, and then every view is drawn again.

const KEY = "solideos-state";
const views = [];

export const state = JSON.parse(sessionStorage.getItem(KEY) ?? "{}");

/** Add a view, which is a function that brings its part of the page up to date with the state. */
export function addView(view) {
  views.push(view);
}

export function render() {
  views.forEach((view) => view());
}

export function update(change) {
  change();
  const notice = document.getElementById("storage");
  try {
    sessionStorage.setItem(KEY, JSON.stringify(state));
    notice.hidden = true;
  } catch {
    sessionStorage.removeItem(KEY); // an older state must not come back after a reload
    notice.hidden = false;
  }
  render();
}
