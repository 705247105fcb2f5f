// The limits of a market in a plane: a line to drag for each, and the users whom they shut out.
import { corners, cut, middle } from "./geometry.js";
import { axisHandle } from "./handle.js";
import { label, path } from "./marks.js";
import { clamp, number } from "./scale.js";

/** @import { Store } from "../store.js" */
/** @import { Mark } from "./dom.js" */
/** @import { Plot } from "./plot.js" */

/** @param {Plot} plot @param {Store} store @param {number[]} range What a feature can be. @returns {() => Mark[]} */
export function limitHandles(plot, store, [low, high]) {
  const sides = /** @type {const} */ (["up_to", "down_to"]);
  const fences = sides.flatMap((side) =>
    [0, 1]
      .filter((j) => typeof store.state.market[side]?.[j] === "number")
      .map((j) => {
        const words = `${store.scene.features[j]} is sold ${side.replace("_", " ")}`;
        const get = () => store.state.market[side]?.[j] ?? 0;
        const place = axisHandle(plot, j ? "y" : "x", {
          name: "limit",
          label: words,
          get,
          set(to) {
            const [{ market }, limit] = [store.state, clamp(to, low, high)];
            store.set({ market: { ...market, [side]: { ...market[side], [j]: limit } } });
          },
        });
        return () => {
          const { left, right, top, bottom } = plot;
          const at = (j ? plot.y : plot.x).within(get());
          const text = `${plot.width < 320 ? side.replace("_", " ") : words} ${number(get())}`;
          // The boundary's two handles are placed first, and this one makes way for them.
          const isFree = (/** @type {number} */ other) =>
            plot.handles.slice(0, 2).every(({ centre }) => {
              return Math.hypot(centre[j] - at, centre[1 - j] - other) > 34;
            });
          const spots = [18, 54, 90].map((inset) => (j ? right - inset : top + inset));
          place(spots.find(isFree) ?? spots[0]);
          return j
            ? [
                path(
                  [
                    [left, at],
                    [right, at],
                  ],
                  "fence",
                ),
                label([right - 38, at - 10], text, "end limit"),
              ]
            : [
                path(
                  [
                    [at, top],
                    [at, bottom],
                  ],
                  "fence",
                ),
                label([at + 11, bottom - 6], text, "start limit", -90),
              ];
        };
      }),
  );
  return () => fences.flatMap((draw) => draw());
}

/** Shade where users would stay rejected even if they bought all that is for sale. @param {Plot} plot @param {Store} store */
export function outOfReachZone(plot, { outcome: { shop } }) {
  if (shop.letsAllCross) return { shade: [], labels: [] };
  // Each feature ends at its own value or at its limit. She must fail in all four cases.
  let zone = corners(plot);
  for (const atLimit of [[], [0], [1], [0, 1]]) {
    const rule = { weights: [...shop.unit.weights], bias: shop.unit.bias };
    if (atLimit.some((j) => shop.ends[j] === -Infinity)) continue;
    for (const j of atLimit) {
      rule.bias += Math.abs(rule.weights[j]) * shop.ends[j];
      rule.weights[j] = 0;
    }
    zone = cut(zone, rule).rejected;
  }
  if (zone.length === 0) return { shade: [], labels: [] };
  const pixels = zone.map((point) => plot.at(point));
  // Each point between the middle of a convex zone and one of its corners lies inside it.
  const [x, y] = middle(pixels);
  const lowest = middle(pixels.filter(([, at]) => at >= Math.max(...pixels.map((p) => p[1])) - 1));
  const place = [x + 0.6 * (lowest[0] - x), Math.min(y + 0.6 * (lowest[1] - y), plot.bottom - 10)];
  return {
    shade: [path(pixels, "unreachable")],
    labels: [plot.note(place, "× out of reach", "limit strong")],
  };
}
