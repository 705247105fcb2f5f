// What sellers take in at every price: it climbs with the price, and drops as each buyer leaves.
import { path } from "./marks.js";

/** @import { Outcome } from "../market/simulation.js" */
/** @import { Plot } from "./plot.js" */
/** @typedef {{x: number, total: number, negative: number}} Tooth */

/** @param {number[]} domain @param {boolean} log */
export function priceAxis(domain, log) {
  return { title: `price of one unit${log ? " (log scale)" : ""}`, domain, log };
}

/**
 * Trace earnings from the dearest price down, in about one point a pixel. A loss counts as 0.
 * @param {Plot} plot @param {Outcome} outcome @param {number} cost Of a unit, to its seller.
 */
export function sawtooth(plot, { sale, demand, users, asked }, cost = 0) {
  /** @type {Tooth[]} */
  const points = [];
  let [sold, toNegatives, served, reached] = [0, 0, 0, plot.right];
  /** @param {number} x */
  const trace = (x) => {
    const margin = Math.max(plot.x.value(x) - cost, 0);
    points.push({ x, total: margin * sold, negative: margin * toNegatives });
    reached = x;
  };
  /** Between top prices earnings are a straight line, which a log axis bends. @param {number} x */
  const slideTo = (x) => {
    if (points.length === 0) trace(plot.right);
    while (reached - x > 4) trace(reached - 4);
    trace(x);
  };
  for (const offer of sale.curve) {
    if (offer.price < plot.x.low) break;
    const x = plot.x.clip(offer.price);
    const visible = offer === sale.best || offer.price === asked || reached - x > 0.7;
    if (visible) slideTo(x);
    for (; served < offer.buyers; served++) {
      const user = sale.queue[served];
      if (users.y?.[user] === 0) toNegatives += demand[user];
    }
    sold = offer.units;
    if (visible) trace(x);
  }
  slideTo(plot.left);
  return points;
}

/** Fill the curve in, by the class of those who pay if there are labels. @param {Plot} plot @param {Tooth[]} teeth @param {boolean} labelled */
export function sawtoothMarks(plot, teeth, labelled) {
  const all = teeth.map(({ x, total }) => [x, plot.y.pixel(total)]);
  const lower = teeth.map(({ x, negative }) => [x, plot.y.pixel(negative)]);
  const floor = [plot.left, plot.right].map((x) => [x, plot.y.pixel(0)]);
  return {
    washes: [
      path([...all, ...[...lower].reverse()], labelled ? "wash positive" : "wash buyer"),
      path([...lower, ...floor], "wash negative"),
    ],
    outline: path(all, "curve"),
  };
}

/** Name each class where its share is thickest. @param {Plot} plot @param {Tooth[]} teeth */
export function shareLabels(plot, teeth) {
  return ["negative", "positive"].flatMap((name, upper) => {
    const span = (/** @type {Tooth} */ { total, negative }) =>
      (upper ? [negative, total] : [0, negative]).map((value) => plot.y.pixel(value));
    const depth = (/** @type {Tooth} */ tooth) => span(tooth)[0] - span(tooth)[1];
    const thickest = teeth.reduce((a, b) => (depth(b) > depth(a) ? b : a));
    if (depth(thickest) < 0.22 * (plot.y.start - plot.y.end)) return [];
    const height = span(thickest)[0] - Math.max(0.25 * depth(thickest), 10);
    return [plot.note([thickest.x + (upper ? 24 : -30), height], `from ${name}s`, name)];
  });
}
