// Talking to the server. A lane has one request under way, and keeps only the latest of those that wait.

const PATIENCE = 800; // milliseconds that outdated work may go on before it is stopped

function unpacked(_key, value) {
  if (typeof value?.doubles !== "string") return value;
  const text = atob(value.doubles);
  const bytes = new Uint8Array(text.length);
  for (let k = 0; k < text.length; k++) bytes[k] = text.charCodeAt(k);
  return new Float64Array(bytes.buffer);
}

export async function ask(job, request, signal) {
  const options = { method: "POST", headers: { "Content-Type": "application/json" }, body: JSON.stringify(request), signal };
  const response = await fetch(`api/${job}`, options).catch(() => {
    throw new Error("ppm explore has stopped. Start it again to go on.");
  });
  if (!response.headers.get("Content-Type")?.includes("json")) throw new Error(await response.text());
  const answer = JSON.parse(await response.text(), unpacked);
  if (!response.ok) throw new Error(answer.error);
  return answer;
}

export class Lane {
  #waiting = null;
  #running = null;
  #patience = PATIENCE;

  constructor(onChange) {
    this.onChange = onChange;
  }

  get isBusy() {
    return this.#running !== null;
  }

  /** `work(signal)` makes its requests with the signal, and deals with its own failures. */
  submit(work) {
    const running = this.#running;
    this.#waiting = work;
    if (!running) this.#drain();
    else running.timer ??= setTimeout(() => running.control.abort(), running.deadline - performance.now());
  }

  async #drain() {
    while (this.#waiting) {
      const work = this.#waiting;
      const running = { control: new AbortController(), deadline: performance.now() + this.#patience };
      [this.#waiting, this.#running] = [null, running];
      this.onChange();
      await work(running.control.signal).catch(reportError);
      clearTimeout(running.timer);
      // If every request is slow, as while native code is first compiled, one of them must get to finish.
      this.#patience = running.control.signal.aborted ? Math.min(2 * this.#patience, 4 * PATIENCE) : PATIENCE;
    }
    this.#running = null;
    this.onChange();
  }
}
