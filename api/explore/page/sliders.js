// A parameter's slider. Its value can also be typed, exactly as in a model file, and so can the ends of its range.

import { ask } from "./lanes.js";
import { numberText, rounded } from "./plot.js";

const NOTCHES = 1000;

export class Slider {
  /** `onChange()` is called when the value or the range has changed; `context()` gives the rest of the request. */
  constructor({ name, description }, onChange, context) {
    Object.assign(this, { name, onChange, context });
    this.element = document.getElementById("slider").content.firstElementChild.cloneNode(true);
    const part = (selector) => this.element.querySelector(selector);
    part("var").textContent = name;
    Object.assign(part(".hint"), { textContent: description, title: description });
    this.box = part(".value");
    this.track = Object.assign(part("[type=range]"), { max: NOTCHES, ariaLabel: name });
    this.ends = [part(".low"), part(".high")];
    this.ends.forEach((end, side) => {
      end.ariaLabel = `The ${side ? "upper" : "lower"} end of the slider for ${name}`;
      end.onchange = () => this.#moveEnd(side);
    });
    this.track.oninput = () => this.slideTo(this.range[0] + (this.track.value / NOTCHES) * this.#width, false);
    this.box.onchange = () => this.#takeTyped();
    this.box.oninput = () => this.box.setCustomValidity("");
  }

  get #width() {
    return this.range[1] - this.range[0];
  }

  set({ text, value, range }, movesTrack = true) {
    Object.assign(this, { text, value, range: [Math.min(range[0], value), Math.max(range[1], value)] });
    this.box.value = text;
    this.box.setCustomValidity("");
    this.ends.forEach((end, side) => (end.value = numberText(this.range[side])));
    if (movesTrack) this.track.value = (NOTCHES * (value - this.range[0])) / this.#width;
  }

  slideTo(wanted, movesTrack = true) {
    const [low, high] = this.range;
    const value = Math.min(Math.max(rounded(wanted, this.#width / NOTCHES), low), high);
    if (!Number.isFinite(value)) return;
    this.set({ text: numberText(value), value, range: this.range }, movesTrack);
    this.onChange();
  }

  /** The server's value of a text, or undefined after showing at `input` why there is none. */
  async #checked(input) {
    const request = this.context();
    try {
      const { values } = await ask("values", { ...request, params: { ...request.params, [this.name]: input.value } });
      return values[this.name];
    } catch (error) {
      input.setCustomValidity(error.message);
      input.reportValidity();
    }
  }

  async #takeTyped() {
    const text = this.box.value.trim();
    const value = await this.#checked(this.box);
    if (value === undefined || text !== this.box.value.trim()) return;
    this.set({ text, value, range: this.range });
    this.onChange();
  }

  async #moveEnd(side) {
    this.ends[side].setCustomValidity("");
    const end = await this.#checked(this.ends[side]);
    if (end === undefined) return;
    const range = side ? [this.range[0], end] : [end, this.range[1]];
    if (range[0] < range[1]) this.range = range;
    if (this.value < this.range[0] || this.value > this.range[1]) return this.slideTo(this.value);
    this.set(this);
    this.onChange();
  }
}
