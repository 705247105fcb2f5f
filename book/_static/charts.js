// Draws each chart placeholder on the page. Charts are SVG and take their text colour from
// the page, so a change of theme needs no redrawing.
(() => {
  /**
   * @typedef {{signal(name: string): unknown, finalize(): void}} View
   * @typedef {HTMLElement & {view?: View}} Host
   * @typedef {(el: Element, spec: object, options: object) => Promise<{view: View}>} Embed
   */

  const TWO_PANELS = 600; // Pixels; in less, panels are stacked.
  const SMALLEST_SCALE = 0.8; // Shrunk further, a chart's text is too small to read.
  const STEP = 150; // Milliseconds, while a slider plays.

  /**
   * @param {Host} host The placeholder, which holds the specification.
   * @param {HTMLElement} canvas
   * @param {boolean} stacked Whether to halve the number of columns.
   * @returns {Promise<number>} The width of the drawing, in pixels.
   */
  async function draw(host, canvas, stacked) {
    const spec = JSON.parse(host.querySelector("script")?.textContent ?? "");
    delete spec.$schema; // Altair names a later version than ours, which only draws a warning.
    if (stacked && spec.columns) spec.columns = Math.ceil(spec.columns / 2);
    // Sliders keep their positions when a turned phone changes the layout.
    for (const param of spec.params ?? []) {
      if (host.view && param.bind) param.value = host.view.signal(param.name);
    }
    host.view?.finalize();
    /** @type {Embed} */
    const embed = Reflect.get(window, "vegaEmbed");
    host.view = (await embed(canvas, spec, { mode: "vega-lite" })).view;
    const width = Number(canvas.querySelector("svg")?.getAttribute("width"));
    host.style.setProperty("--drawn-width", `${width}px`);
    for (const slider of canvas.querySelectorAll("input[name=now]")) {
      if (slider instanceof HTMLInputElement) addPlay(slider);
    }
    return width;
  }

  /**
   * Give a slider of time a button that runs it to its end, or stops it.
   * @param {HTMLInputElement} slider
   */
  function addPlay(slider) {
    const button = Object.assign(document.createElement("button"), { textContent: "Play" });
    button.type = "button"; // Or it would submit the form that holds the slider.
    let timer = 0;
    const stop = () => {
      clearInterval(timer);
      timer = 0;
      button.textContent = "Play";
    };
    const step = () => {
      slider.value = slider.value === slider.max ? slider.min : `${Number(slider.value) + 1}`;
      slider.dispatchEvent(new Event("input"));
      if (slider.value === slider.max || !slider.isConnected) stop();
    };
    button.addEventListener("click", () => {
      if (timer) return stop();
      timer = window.setInterval(step, STEP);
      button.textContent = "Pause";
    });
    slider.closest(".vega-bind")?.append(button);
  }

  /**
   * Draw a chart, and again whenever the page's width calls for the other layout.
   * @param {Host} host
   */
  function follow(host) {
    const canvas = host.appendChild(document.createElement("div"));
    // A chart inside a folded solution has no width of its own yet.
    const article = host.closest("article") ?? document.body;
    let needed = TWO_PANELS;
    let drawing = Promise.resolve();

    async function fit() {
      const room = host.clientWidth || article.clientWidth;
      if (room >= needed && host.dataset.drawn !== "wide") {
        needed = Math.max(needed, SMALLEST_SCALE * (await draw(host, canvas, false)));
        delete host.dataset.drawn;
      }
      if (room < needed && host.dataset.drawn !== "stacked") await draw(host, canvas, true);
      host.dataset.drawn = room < needed ? "stacked" : "wide";
    }

    const observer = new ResizeObserver(() => {
      drawing = drawing.then(fit).catch((error) => {
        canvas.textContent = `This chart could not be drawn. ${host.ariaLabel}`;
        observer.disconnect();
        console.error(error);
      });
    });
    observer.observe(article);
  }

  for (const host of document.querySelectorAll(".masc-chart")) {
    if (host instanceof HTMLElement) follow(host);
  }
})();
