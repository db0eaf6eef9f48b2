// The answers that the page shows, and whether each still belongs to the sliders' values.

import { ask } from "./lanes.js";

const GRACE = 250; // milliseconds before an outdated layer fades, so that a drag does not flicker

export class Layer {
  data = null;
  problem = "";
  isStale = false;
  #wanted = null;
  #shown = null;
  #timer = null;

  constructor(job, onChange) {
    Object.assign(this, { job, onChange });
  }

  /** From now on the layer should show the values that `key` stands for. */
  want(key) {
    this.#wanted = key;
    this.#watch();
  }

  /** Whether the answer came. After a failure the layer shows nothing, rather than something wrong. */
  async load(request, key, signal) {
    try {
      [this.data, this.problem] = [await ask(this.job, request, signal), ""];
    } catch (error) {
      if (signal.aborted) return false;
      [this.data, this.problem] = [null, error.message];
    }
    // An answer that comes long after the values have moved on is as stale as the one before.
    this.isStale &&= key !== this.#wanted;
    this.#shown = key;
    clearTimeout(this.#timer);
    this.#timer = null;
    this.#watch();
    this.onChange(this);
    return this.data !== null;
  }

  #watch() {
    this.#timer ??= setTimeout(() => {
      this.#timer = null;
      const isStale = this.#shown !== this.#wanted;
      if (isStale === this.isStale) return;
      this.isStale = isStale;
      this.onChange(this);
    }, GRACE);
  }
}
