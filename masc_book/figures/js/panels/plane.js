// Users with two features, and the boundary that they buy their way across.
import { dot, normalised } from "../market/rule.js";
import { boundaryHandles } from "../parts/boundary.js";
import { Crowd, DENSE } from "../parts/crowd.js";
import { limitHandles, outOfReachZone } from "../parts/fences.js";
import { corners, cut } from "../parts/geometry.js";
import { circle, coloured, label, path, textWidth } from "../parts/marks.js";
import { userHandle } from "../parts/picker.js";
import { number, percent } from "../parts/scale.js";

/** @import { Rule } from "../market/rule.js" */
/** @import { Outcome } from "../market/simulation.js" */
/** @import { Plot } from "../parts/plot.js" */
/** @import { Store } from "../store.js" */

/** @typedef {Record<string, Rule & {colour: string}>} Rivals */

const FEW = 30; // With fewer users than this, no label may cover one.

/**
 * @param {Plot} plot @param {Store} store
 * @param {{window: number[], user: number | null, fixed_reach: number | null,
 *   rivals: Rivals, report: (keyof typeof MEASURES)[]}} options
 */
export function plane(plot, store, { window: [low, high], user, fixed_reach, rivals, report }) {
  const crowd = new Crowd(plot);
  const placeBoundary = boundaryHandles(plot, store);
  const placeUser = user === null ? null : userHandle(plot, store, crowd, user);
  const fences = limitHandles(plot, store, [low, high]);

  return () => {
    // A unit is as long on both axes, so the shortest way to the boundary looks shortest.
    const sides = [plot.right - plot.left, plot.bottom - plot.top];
    const [across, up] = sides.map((side, j) => {
      const half = ((high - low) / 2) * (side / Math.min(...sides));
      const domain = [(low + high) / 2 - half, (low + high) / 2 + half];
      return { title: store.scene.features[j], domain };
    });
    const axes = plot.axes(across, up);
    const outcome = fixed_reach === null ? store.outcome : atFixedCost(store, fixed_reach);
    const [judged, buying] = [store.shows("line"), store.shows("budgets")];
    crowd.show(outcome, buying && fixed_reach === null, judged);
    placeBoundary();
    placeUser?.();

    const pixels = (/** @type {number[][]} */ points) => points.map((point) => plot.at(point));
    const unit = normalised(outcome.rule);
    const { accepted, rejected, edge } = cut(corners(plot), unit);
    const zone = outOfReachZone(plot, store);
    const under = [...(judged ? [path(pixels(accepted), "accepted")] : []), ...zone.shade, ...axes];
    const over = [...(judged ? [path(pixels(edge), "boundary")] : []), ...fences()];

    // Of two labels that collide the later one moves, so those that point at something come first.
    const { names } = store.scene;
    crowd.places.forEach(({ home: [x, y], radius }, i) => {
      if (names) over.push(label([x - radius - 10, y], names[i], "strong"));
    });
    if (outcome.setter !== null && store.shows("setter") && crowd.places.length <= DENSE) {
      const { home, radius } = crowd.places[outcome.setter];
      const [x, y] = [home[0], home[1] + radius + 17];
      over.push(circle(home, radius + 3, "setter"));
      over.push(plot.note([x, Math.min(y, plot.bottom - 8)], "sets the price", "strong"));
    }
    if (fixed_reach !== null) {
      const outer = { ...unit, bias: unit.bias + fixed_reach };
      under.push(path(pixels(cut(rejected, outer).accepted), "band"));
      const halfway = { ...unit, bias: unit.bias + fixed_reach / 2 };
      over.push(...onLine(plot, halfway, "near enough", "muted", 0));
    }
    for (const [name, { colour, ...rule }] of Object.entries(rivals)) {
      under.push(coloured(path(pixels(cut(corners(plot), rule).edge), "dashed"), colour));
      const words = onLine(plot, rule, name, "", textWidth(name, "") / 2 + 12);
      over.push(...words.map((mark) => coloured(mark, colour)));
    }
    over.push(...zone.labels, ...(judged ? sideLabels(plot, unit) : []));
    over.push(...(outcome.users.y ? plot.classKey() : []));
    const marks = crowd.places.length < FEW ? crowd.places : [];
    plot.draw(
      under,
      over,
      marks.map(({ home: [x, y], radius }) => ({ x, y, width: 2 * radius, height: 2 * radius })),
    );
    const numbers = report.flatMap((name) => Object.entries(MEASURES[name](outcome)));
    plot.report(Object.fromEntries(numbers.slice(0, buying ? undefined : +judged)));
  };
}

const count = (/** @type {boolean[]} */ flags) => `${flags.filter(Boolean).length}`;

/** @satisfies {Record<string, (outcome: Outcome) => Record<string, string>>} */
const MEASURES = {
  accuracy: ({ accuracy, accuracyBefore }) => ({
    "accuracy if nobody buys": percent(accuracyBefore),
    "accuracy after the market": percent(accuracy),
  }),
  buyers: ({ moved }) => ({ "users cross": count(moved) }),
  price: ({ price }) => ({ "price of one unit": price < Infinity ? number(price) : "none" }),
  out_of_reach: ({ outOfReach }) => ({ "out of reach": count(outOfReach) }),
};

/** A fixed cost is a market with equal budgets and a frozen price. @param {Store} store @param {number} reach */
function atFixedCost(store, reach) {
  const { X } = store.outcome.users;
  const edits = Object.fromEntries(X.map((x, i) => [i, { x, budget: reach }]));
  return store.suppose({ edits, price: 1 });
}

/**
 * Write near the lower end of a line.
 * @param {Plot} plot @param {Rule} rule @param {string} text @param {string} look
 * @param {number} aside Pixels to the left of it.
 */
function onLine(plot, rule, text, look, aside) {
  const ends = cut(corners(plot), rule).edge.map((point) => plot.at(point));
  if (ends.length < 2) return [];
  const [from, to] = ends.sort((a, b) => b[1] - a[1] || b[0] - a[0]);
  const share = Math.min(20 / (Math.hypot(to[0] - from[0], to[1] - from[1]) || 1), 0.5);
  const [x, y] = from.map((at, j) => at + (to[j] - at) * share);
  return [plot.note([x - aside, y], text, look)];
}

/** Name each side of the boundary in its furthest corner. @param {Plot} plot @param {Rule} unit */
function sideLabels(plot, { weights, bias }) {
  return Object.entries({ accepted: 1, rejected: -1 }).flatMap(([text, side]) => {
    const [right, up] = weights.map((weight) => side * (weight || 1) > 0);
    const corner = [right ? plot.x.high : plot.x.low, up ? plot.y.high : plot.y.low];
    if (side * (dot(corner, weights) + bias) < 0.1 * (plot.y.high - plot.y.low)) return [];
    const [x, y] = plot.at(corner);
    const at = [x + (right ? -6 : 6), y + (up ? 12 : -12)];
    return [label(at, text, `muted ${right ? "end" : "start"}`)];
  });
}
