// Assembles a figure from the description that masc_book/figures/interactive.py writes.
// JupyterLab calls `render` through anywidget, and the site calls it from site.js.
import { accuracyCurve, budgetPlane } from "./panels/ceiling.js";
import { average, balance, density } from "./panels/cutoff.js";
import { histogram } from "./panels/histogram.js";
import { participation } from "./panels/participation.js";
import { fates, payers, purchases } from "./panels/payers.js";
import { plane } from "./panels/plane.js";
import { profit } from "./panels/profit.js";
import { queue } from "./panels/queue.js";
import { revenue } from "./panels/revenue.js";
import { softOrder } from "./panels/soft_order.js";
import { stems } from "./panels/stems.js";
import { sweep } from "./panels/sweep.js";
import { training } from "./panels/training.js";
import { voucher } from "./panels/voucher.js";
import { CONTROLS, button } from "./parts/controls.js";
import { html, setAttributes } from "./parts/dom.js";
import { Plot } from "./parts/plot.js";
import { Store } from "./store.js";
import { story } from "./story.js";

/** @import { Scene, State } from "./scene.js" */
/** @import { Step } from "./story.js" */

/**
 * @typedef {{kind: string, options: {key?: string}}} Control
 * @typedef {{kind: string, title: string, options: object, controls: Control[]}} Panel
 * @typedef {{scene: Scene, state: State, panels: Panel[], steps: Step[], overview: number, description: string}} Spec
 * @typedef {object} Model The part of a widget's model that figures use.
 * @property {(name: "spec" | "state") => any} get
 * @property {(name: "state", value: State) => void} set
 * @property {(event: string, listener: () => void) => void} on
 * @property {() => void} save_changes
 */

/** Each sets up a plot and returns the function that redraws it.
 * @type {Record<string, (plot: Plot, store: Store, options: any) => () => void>} */
const PANELS = {
  accuracy_curve: accuracyCurve,
  average,
  balance,
  budget_plane: budgetPlane,
  density,
  fates,
  histogram,
  participation,
  payers,
  plane,
  profit,
  purchases,
  queue,
  revenue,
  soft_order: softOrder,
  stems,
  sweep,
  training,
  under_ceiling: accuracyCurve,
  voucher,
};

const SAVE_AFTER_MS = 80; // The kernel needs the end of a drag, not every frame of it.

/** @param {{el: HTMLElement, model: Model}} context @returns {() => void} Takes it down. */
export function render({ el, model }) {
  /** @type {Spec} */
  const spec = JSON.parse(model.get("spec"));
  const store = new Store(spec.scene, model.get("state"));
  el.classList.add("masc-figure", "tex2jax_ignore", "mathjax_ignore");
  setAttributes(el, {
    role: "figure",
    "aria-label": spec.description,
    "data-lm-suppress-shortcuts": "true",
  });
  // JupyterLab would still take these keys from a control that has the focus.
  el.addEventListener("keydown", (event) => {
    const ours = /^(Arrow|Home|End)/.test(event.key) || (event.key === "Enter" && !event.shiftKey);
    if (ours && !event.ctrlKey) event.stopPropagation();
  });

  /** @type {Set<Plot>} */
  const roomy = new Set();
  const plots = spec.panels.map(({ kind, title, options, controls }) => {
    const plot = new Plot(kind, title);
    const draw = PANELS[kind](plot, store, options);
    store.watch(() => roomy.has(plot) && plot.fit(draw));
    for (const { kind, options } of controls) {
      const control = plot.controls.appendChild(CONTROLS[kind](store, options));
      control.dataset.part = options.key ?? kind;
    }
    return plot;
  });
  const panels = html("div", { class: "masc-panels" }, ...plots.map((plot) => plot.root));
  el.append(panels);
  const fit = () => {
    for (const plot of plots) roomy[plot.measure() ? "add" : "delete"](plot);
  };
  const mounted = new AbortController();
  if (spec.steps.length) {
    const { box, print } = story(el, store, spec.steps, spec.overview, fit);
    // A guide that reveals its panels takes some of the room that they leave.
    const layered = plots.length === 2 && spec.steps.some((step) => step.show);
    panels.classList.toggle("masc-layered", layered);
    panels[layered ? "prepend" : "before"](box);
    addEventListener("beforeprint", () => print(true), { signal: mounted.signal });
    addEventListener("afterprint", () => print(false), { signal: mounted.signal });
  } else {
    const reset = button("Reset", () => store.set(structuredClone(spec.state)));
    plots[plots.length - 1].controls.append(reset);
  }

  const sizes = new ResizeObserver(() => {
    fit();
    store.advance({});
    el.dataset.drawn = "";
  });
  for (const plot of plots) sizes.observe(plot.area);

  let saving = 0;
  store.watch(() => {
    clearTimeout(saving);
    saving = setTimeout(() => {
      model.set("state", store.state);
      model.save_changes();
    }, SAVE_AFTER_MS);
  });
  model.on("change:state", () => {
    if (model.get("state") !== store.state) store.set(model.get("state"));
  });
  Object.assign(el, { store }); // For the browser's console, and for tests.

  return () => {
    store.stop();
    store.listeners.length = 0;
    sizes.disconnect();
    mounted.abort();
    clearTimeout(saving);
  };
}
