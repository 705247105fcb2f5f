// Jupyter's server drops the connection at a message of 10 MB, so a file travels in pieces.
const PIECE = 1_000_000;

/**
 * @typedef {object} Model The part of a widget's model that is used here.
 * @property {(name: "most_bytes") => number} get
 * @property {(content: object, callbacks?: undefined, buffers?: ArrayBuffer[]) => void} send
 */

/** @param {{el: HTMLElement, model: Model}} context */
function render({ el, model }) {
  const input = Object.assign(document.createElement("input"), { type: "file", hidden: true });
  const button = Object.assign(document.createElement("button"), {
    className: "jupyter-widgets jupyter-button widget-button",
    textContent: "Choose a table",
    onclick: () => input.click(),
  });
  let latest = 0;
  input.onchange = async () => {
    const [file] = input.files ?? [];
    if (!file) return;
    const turn = ++latest;
    input.value = ""; // So that the same file can be chosen again once it is mended.
    model.send({ name: file.name, size: file.size });
    for (let at = 0; at < file.size && file.size <= model.get("most_bytes"); at += PIECE) {
      const piece = await file.slice(at, at + PIECE).arrayBuffer();
      if (turn !== latest) return;
      model.send({}, undefined, [piece]);
    }
  };
  el.append(button, input);
}

export default { render };
