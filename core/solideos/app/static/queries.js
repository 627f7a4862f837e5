// Requests to the server. An answer belongs to its request, and is shown only while the state
// still leads to that same request.
import { render } from "./store.js";

const NO_SERVER = "solideos does not answer. Start it again, and open its new address.";
// Stopping a fit costs the start of a new process, so a quick one is allowed to finish.
const PATIENCE = 1500;

export async function ask(task, fields, signal) {
  const address = `${document.documentElement.dataset.root}/${task}`;
  const headers = { "Content-Type": "application/json" };
  try {
    const response = await fetch(address, { method: "POST", headers, signal, body: JSON.stringify(fields) });
    return response.ok ? await response.json() : { error: { text: await response.text() } };
  } catch {
    return signal?.aborted ? { cancelled: true } : { error: { text: NO_SERVER } };
  }
}

export class Query {
  #task;
  #isAutomatic;
  #wanted = null;
  #running = null;
  #finished = null;
  #timer = null;

  /** An automatic query is sent whenever its request changes. Another waits for `send`. */
  constructor(task, { isAutomatic = true } = {}) {
    this.#task = task;
    this.#isAutomatic = isAutomatic;
  }

  /** State the request that the page now stands for, or null. It is sent after `delay` ms. */
  want(request, delay = 0) {
    const key = request && JSON.stringify(request);
    if (key === this.#wanted) return;
    this.#wanted = key;
    clearTimeout(this.#timer);
    this.#timer = null;
    const outdated = this.#running;
    if (outdated) setTimeout(() => outdated.key === this.#wanted || outdated.control.abort(), PATIENCE);
    if (this.#finished?.answer.cancelled) this.#finished = null;
    if (key && this.#isAutomatic) this.#timer = setTimeout(() => this.#sendIfNeeded(), delay);
  }

  /** The answer to the current request, or null. */
  get answer() {
    return this.#wanted && this.#finished?.key === this.#wanted ? this.#finished.answer : null;
  }

  get isWaiting() {
    return Boolean(this.#wanted) && !this.answer && Boolean(this.#timer || this.#running);
  }

  /** Send the current request now, even if it was answered before. */
  send() {
    this.#finished = null;
    this.#sendIfNeeded();
    render();
  }

  cancel() {
    if (!this.isWaiting) return;
    clearTimeout(this.#timer);
    this.#timer = null;
    this.#running?.control.abort();
    this.#running = null;
    this.#finished = { key: this.#wanted, answer: { cancelled: true } };
  }

  async #sendIfNeeded() {
    clearTimeout(this.#timer);
    this.#timer = null;
    if (!this.#wanted || this.answer || this.#running?.key === this.#wanted) return;
    if (this.#running) {
      this.#timer = setTimeout(() => this.#sendIfNeeded(), 20);
      return;
    }
    const running = { key: this.#wanted, control: new AbortController() };
    this.#running = running;
    const answer = await ask(this.#task, JSON.parse(running.key), running.control.signal);
    if (this.#running !== running) return;
    this.#running = null;
    if (running.key === this.#wanted) this.#finished = { key: running.key, answer };
    render();
  }
}
