// Lets the reader name the price in the sellers' place.
import { button } from "./controls.js";
import { axisHandle } from "./handle.js";
import { number } from "./scale.js";

/** @import { Store } from "../store.js" */
/** @import { Plot } from "./plot.js" */

const SNAP = 4; // Pixels. A finger cannot hit the peak exactly.

/** The price on show, which is the sellers' choice while the market is closed. @param {Store} store */
export function shownPrice({ state, outcome }) {
  return state.price ?? outcome.asked;
}

/**
 * Name a price. Dragging it close to the sellers' own, or stepping past that, hands the choice back.
 * @param {Store} store @param {number} price
 * @param {(price: number) => number} pixel Where a price is drawn.
 * @param {number} steps Those that a key asked for, or 0 in a drag.
 */
export function askPrice(store, price, pixel, steps) {
  const { asked } = store.outcome;
  const passes = Math.abs(steps) === 1 && (shownPrice(store) - asked) * (price - asked) < 0;
  const near = steps === 0 && Math.abs(pixel(asked) - pixel(price)) < SNAP;
  store.set({ open: true, price: asked < Infinity && (near || passes) ? null : price });
}

/** @param {Plot} plot @param {Store} store @param {"x" | "y"} axis */
export function priceHandle(plot, store, axis) {
  const place = axisHandle(plot, axis, {
    name: "price",
    label: "The price of one unit",
    get: () => shownPrice(store),
    set: (price, steps) => askPrice(store, price, (each) => plot[axis].pixel(each), steps),
  });
  /** @param {number} other @param {"revenue" | "profit"} earnings */
  return (other, earnings = "revenue") =>
    place(other, `${number(shownPrice(store))}, which earns ${number(store.outcome[earnings])}`);
}

/** @param {Store} store */
export function sellersButton(store) {
  const element = button("Let sellers set the price", () => store.set({ open: true, price: null }));
  element.dataset.part = "price";
  store.watch(() => element.setAttribute("aria-disabled", `${store.state.price === null}`));
  return element;
}
