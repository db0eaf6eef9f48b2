// Saving the page's state as a scenario or as a figure.

import { Lane, ask } from "./lanes.js";

const byId = (id) => document.getElementById(id);

function download(name, content) {
  const link = Object.assign(document.createElement("a"), { download: name, href: URL.createObjectURL(new Blob([content])) });
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
}

/** `request()` gives the page's state; `complain(message)` shows a failure, or clears it if empty. */
export function offerSaving(model, request, complain) {
  const lane = new Lane(() => {});
  let saved = null;

  function show(result, text) {
    saved = result;
    byId("scenario-text").textContent = text;
    byId("copy").disabled = byId("download").disabled = !result;
  }

  function preview() {
    show(null, "");
    lane.submit(async (signal) => {
      const name = byId("scenario-name").value;
      const result = await ask("scenario", { ...request(), name }, signal).catch((error) => error);
      if (signal.aborted || name !== byId("scenario-name").value) return;
      if (result instanceof Error) show(null, result.message);
      else show(result, result.scenario);
    });
  }

  byId("save-scenario").onclick = () => {
    let number = 1;
    while (model.scenarios.some(({ name }) => name === `saved${number}`)) number++;
    byId("scenario-name").value ||= `saved${number}`;
    byId("saving").showModal();
    preview();
  };
  byId("scenario-name").oninput = preview;
  byId("copy").onclick = () => navigator.clipboard.writeText(saved.scenario);
  byId("download").onclick = () => download(`${model.stem}-${byId("scenario-name").value.trim()}.ppm`, saved.model);

  byId("save-figure").onclick = async ({ target }) => {
    const format = byId("format").value;
    target.disabled = true;
    try {
      const { base64 } = await ask("figure", { ...request(), format });
      download(`${model.stem}.${format}`, Uint8Array.from(atob(base64), (letter) => letter.charCodeAt(0)));
      complain("");
    } catch (error) {
      complain(error.message);
    }
    target.disabled = false;
  };
}
