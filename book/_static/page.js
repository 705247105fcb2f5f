// What a page does beyond the theme: a figure alone, contents on a laptop, and printing.
/* global DOCUMENTATION_OPTIONS */
(() => {
  const root = document.documentElement;
  const FIGURES = ".masc-figure, .masc-chart";

  /** @param {Node} first @param {Node} second */
  const precedes = (first, second) =>
    Boolean(first.compareDocumentPosition(second) & Node.DOCUMENT_POSITION_FOLLOWING);

  /**
   * Return the figure that a caption's number names, or the first one after any other anchor.
   * @param {HTMLElement} anchor
   */
  function figureAt(anchor) {
    const figures = [...document.querySelectorAll(FIGURES)];
    return anchor.matches(".masc-number")
      ? figures.findLast((figure) => precedes(figure, anchor))
      : figures.find((figure) => precedes(anchor, figure));
  }

  const back = Object.assign(document.createElement("a"), {
    className: "masc-back",
    textContent: "Back to the page",
  });

  /** At "#name-alone", hide all but one figure and its caption. */
  function showAlone() {
    for (const shown of document.querySelectorAll("[data-alone]")) {
      shown.removeAttribute("data-alone");
    }
    const wasAlone = back.isConnected;
    back.remove();
    const name = location.hash.slice(1).replace(/-alone$/, "");
    const anchor = name ? document.getElementById(name) : null;
    const asked = location.hash.endsWith("-alone");
    const figure = anchor && asked ? figureAt(anchor) : undefined;
    if (!figure) {
      // A figure's number lies under it, so that goes to the foot of the screen.
      const caption = anchor?.closest(".masc-caption");
      if (caption) caption.scrollIntoView({ behavior: "instant", block: "end" });
      else if (wasAlone || asked) anchor?.scrollIntoView({ behavior: "instant" });
      return;
    }
    const captions = [...document.querySelectorAll(".masc-caption")];
    for (const part of [figure, captions.find((caption) => precedes(figure, caption))]) {
      part?.setAttribute("data-alone", "part");
      for (let around = part?.parentElement; around; around = around.parentElement) {
        around.dataset.alone = "around";
        if (around instanceof HTMLDetailsElement) around.open = true;
      }
    }
    back.href = `#${name}`;
    document.body.append(back);
    scrollTo({ top: 0, behavior: "instant" });
  }
  addEventListener("hashchange", showAlone);
  addEventListener("keydown", ({ key }) => key === "Escape" && back.isConnected && back.click());
  addEventListener("load", showAlone); // By then the browser has made its own jump to the anchor.
  showAlone();

  // book.css shows this copy of the page's contents where the column for them has no room.
  const headings = document.querySelectorAll(".bd-sidebar-secondary .toc-h2 > a");
  const contents = Object.assign(document.createElement("ul"), { className: "masc-contents" });
  for (const heading of headings) {
    const link = contents
      .appendChild(document.createElement("li"))
      .appendChild(heading.cloneNode());
    link.textContent = heading.textContent;
    if (link instanceof HTMLElement) link.removeAttribute("class");
  }
  if (headings.length) document.querySelector(".bd-sidenav li.current")?.append(contents);

  // A search's excerpts are fetched, which a page that was opened from disk may not do.
  // @ts-expect-error Sphinx declares it.
  DOCUMENTATION_OPTIONS.SHOW_SEARCH_SUMMARY = location.protocol !== "file:";

  // Paper is white, whichever theme the screen has.
  let theme = root.dataset.theme;
  addEventListener("beforeprint", () => {
    theme = root.dataset.theme;
    root.dataset.theme = "light";
  });
  addEventListener("afterprint", () => (root.dataset.theme = theme));

  // What scrolls sideways must be in the keyboard's reach.
  const sizes = new ResizeObserver((entries) => {
    for (const { target } of entries) {
      if (target.scrollWidth > target.clientWidth) target.setAttribute("tabindex", "0");
      else target.removeAttribute("tabindex");
    }
  });
  for (const wide of document.querySelectorAll("div:has(> .masc-table), div.math")) {
    sizes.observe(wide);
  }
})();
