// Draws each chart placeholder on the page. Charts are SVG and take their text colour from
// the page, so a change of theme needs no redrawing.
(() => {
  const TWO_PANELS = 600; // Pixels; in less, panels are stacked.

  async function draw(host, canvas, stacked) {
    const spec = JSON.parse(host.querySelector("script").textContent);
    delete spec.$schema; // Altair names a later version than ours, which only draws a warning.
    if (stacked && spec.columns) spec.columns = Math.ceil(spec.columns / 2);
    // Sliders keep their positions when a turned phone changes the layout.
    for (const param of spec.params ?? []) {
      if (host.view && param.bind) param.value = host.view.signal(param.name);
    }
    host.view?.finalize();
    const { view } = await vegaEmbed(canvas, spec, { mode: "vega-lite" });
    host.view = view;
    host.dataset.drawn = stacked ? "stacked" : "wide";
  }

  for (const host of document.querySelectorAll(".masc-chart")) {
    const canvas = host.appendChild(document.createElement("div"));
    let layout;
    let drawing = Promise.resolve();
    const fit = (width) => {
      const stacked = width < TWO_PANELS;
      if (stacked === layout) return;
      layout = stacked;
      drawing = drawing
        .then(() => draw(host, canvas, stacked))
        .catch((error) => {
          canvas.textContent = `This chart could not be drawn. ${host.ariaLabel}`;
          console.error(error);
        });
    };
    // A chart inside a folded solution has no width of its own yet.
    const article = host.closest("article");
    new ResizeObserver(() => fit(article.clientWidth)).observe(article);
  }
})();
