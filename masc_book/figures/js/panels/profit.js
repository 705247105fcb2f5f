// What sellers keep at every price, with their cost, a cap, their capacity or their number to drag.
import { askingPrice, rationingPrice } from "../market/sellers.js";
import { Handle, axisHandle } from "../parts/handle.js";
import { box, circle, label, path, upright } from "../parts/marks.js";
import { priceHandle, sellersButton, shownPrice } from "../parts/price.js";
import { priceAxis, sawtooth, sawtoothMarks, shareLabels } from "../parts/sawtooth.js";
import { Scale, clamp, number, percent } from "../parts/scale.js";
import { withCap, withCost } from "../parts/terms.js";

/** @import { Mark } from "../parts/dom.js" */
/** @import { Plot } from "../parts/plot.js" */
/** @import { Store } from "../store.js" */

const STRIP = 0.3; // The share of the height that counts buyers or sellers, where they matter.
const GAP = 16; // Pixels between the two.
const MOST_SELLERS = 16;

/**
 * @param {Plot} plot @param {Store} store
 * @param {{prices: number[], log: boolean, drag: string[]}} options
 */
export function profit(plot, store, { prices, log, drag }) {
  const cost = costLine(plot, store, drag.includes("cost"));
  const cap = capLine(plot, store, drag.includes("cap"));
  const counted = drag.includes("capacity") || typeof store.state.market.capacity === "number";
  const strip = drag.includes("sellers")
    ? sellersStrip(plot, store)
    : counted && buyersStrip(plot, store, drag.includes("capacity"));
  const placePrice = drag.includes("price") && priceHandle(plot, store, "x");
  if (placePrice) plot.controls.append(sellersButton(store));

  return () => {
    const { outcome, state, scene } = store;
    const { sale, terms } = outcome;
    const floor = plot.bottom - (strip ? STRIP * (plot.bottom - plot.top) + GAP : 0);
    const marks = plot.axes(
      priceAxis(prices, log),
      { title: "profit", domain: [0, 1.45 * (sale.best?.revenue ?? 1)] },
      floor,
    );
    if (sale.best) plot.x.within(sale.best.price); // The peak stays in view, wherever the price is.
    const teeth = sawtooth(plot, outcome, terms.cost);
    const { washes, outline } = sawtoothMarks(plot, teeth, scene.y !== null);
    marks.unshift(...washes);
    const asides = scene.y ? shareLabels(plot, teeth) : [];
    if (terms.cost > 0 && sale.best) {
      const takings = sawtooth(plot, outcome).map(({ x, total }) => [x, plot.y.pixel(total)]);
      // At low prices the two curves are furthest apart.
      const [x, y] = takings.find(([at]) => at < plot.left + 40) ?? takings[0];
      marks.push(path(takings, "muted"));
      asides.push(plot.note([x - 16, y - 12], "revenue", "muted"));
    }
    marks.push(outline, ...cost(), ...cap(), ...(strip ? strip(floor + GAP) : []));

    const price = shownPrice(store);
    const [x, y] = [plot.x.within(price), plot.y.within(outcome.profit)];
    if (price < Infinity) {
      marks.push(upright(x, y, plot.bottom, "dashed buyer"), circle([x, y], 6, "solid buyer"));
      marks.push(plot.note([x, y - (placePrice ? 24 : 15)], "the price", "strong buyer"));
    } else {
      const middle = [(plot.left + plot.right) / 2, (plot.top + floor) / 2];
      marks.push(plot.note(middle, "nothing is sold", "muted"));
    }
    if (placePrice) placePrice(y, "profit");
    plot.draw([...marks, ...asides]);
    const whose = state.price === null ? "sellers’ price" : "your price";
    plot.report({
      // Rationing can leave a price of 1e-324, which only turns away those with no money.
      [whose]: outcome.price < Infinity ? number(+outcome.price.toFixed(12)) : "none",
      buyers: outcome.moved.filter(Boolean).length.toLocaleString("en"),
      revenue: number(+outcome.revenue.toFixed(9)),
      profit: number(+outcome.profit.toFixed(9)),
    });
  };
}

/** Write beside a vertical line, on the side that has room. @param {Plot} plot @param {number[]} at @param {string} text @param {string} look */
function beside(plot, [x, y], text, look) {
  const right = x < plot.right - 100;
  return label([x + (right ? 18 : -18), y], text, `strong ${look} ${right ? "start" : "end"}`);
}

/** At the left end of the axis, the cost is 0. @param {Plot} plot @param {Store} store @param {boolean} movable @returns {() => Mark[]} */
function costLine(plot, store, movable) {
  const get = () => store.outcome.terms.cost;
  const place =
    movable &&
    axisHandle(plot, "x", {
      name: "cost",
      label: "What one unit costs its seller",
      get,
      set: (to) => store.set({ market: withCost(store.outcome, to > plot.x.low ? to : 0) }),
    });
  return () => {
    if (!place && get() === 0) return [];
    const at = [plot.x.within(get()), plot.top + 42];
    if (place) place(at[1]);
    return [
      upright(at[0], at[1], plot.bottom, "thick muted"),
      beside(plot, at, get() ? `cost ${number(get())}` : "no cost", ""),
    ];
  };
}

/** At the right end of the axis, there is no cap. @param {Plot} plot @param {Store} store @param {boolean} movable @returns {() => Mark[]} */
function capLine(plot, store, movable) {
  const get = () => store.outcome.terms.cap;
  const place =
    movable &&
    axisHandle(plot, "x", {
      name: "cap",
      label: "The cap on the price of one unit",
      get,
      set(to) {
        const cap = to < plot.x.high * (1 - 1e-9) ? to : Infinity;
        store.set({ market: withCap(store.outcome, cap) });
      },
    });
  return () => {
    if (!place && get() === Infinity) return [];
    const at = [plot.x.within(get()), plot.top + 14];
    const text = get() < Infinity ? `cap ${number(get())}` : "no cap";
    if (place) place(at[1], text);
    return [
      box([at[0], plot.top], [plot.right, plot.bottom], "unreachable"),
      upright(at[0], plot.top, plot.bottom, "fence"),
      beside(plot, at, text, "limit"),
    ];
  };
}

/**
 * Under the profit, the share of all users who would buy at each price, against the capacity.
 * @param {Plot} plot @param {Store} store @param {boolean} movable
 * @returns {(top: number) => Mark[]}
 */
function buyersStrip(plot, store, movable) {
  let shares = new Scale([0, 1], [0, 1]);
  const get = () => store.state.market.capacity ?? 1;
  const set = (/** @type {number} */ share) => {
    const capacity = Math.max(Math.round(100 * share), 1) / 100;
    store.set({ market: { ...store.state.market, capacity } });
  };
  const handle =
    movable &&
    new Handle(plot, {
      name: "capacity",
      label: "The share of all users whom sellers can serve",
      glyph: "↕",
      drag: ([, y]) => set(shares.value(y)),
      press: (right, up) => set(shares.nudge(get(), right + up)),
    });
  if (handle) handle.element.setAttribute("aria-orientation", "vertical");

  return (top) => {
    const { left, right, bottom } = plot;
    const { sale, orders, terms } = store.outcome;
    shares = new Scale([0, 1], [bottom, top]);
    const steps = [[right, bottom]];
    for (const { price, buyers } of sale.curve) {
      const [x, y] = [plot.x.clip(price), shares.pixel(buyers / orders.length)];
      const last = steps[steps.length - 1];
      if (steps.length > 1 && last[0] - x < 0.7) last[1] = y;
      else steps.push([x, last[1]], [x, y]);
    }
    steps.push([left, steps[steps.length - 1][1]]);

    const level = shares.pixel(get());
    const text = `places for ${percent(get(), 0)}`;
    if (handle) handle.place([right - 14, level], get(), shares, text);
    const lowest = plot.x.clip(rationingPrice(sale, orders, terms.places));
    const marks = [
      box([left, plot.top], [lowest, bottom], "unreachable"),
      path([...steps, [left, bottom]], "wash muted"),
      path(
        [left, right].map((x) => [x, level]),
        "fence",
      ),
      label([right - 34, level + (level < top + 14 ? 10 : -10)], text, "strong limit end"),
      label([7, (top + bottom) / 2], "buyers", "muted", -90),
      ...[0, 0.5, 1].map((at) => label([left - 5, shares.pixel(at)], percent(at, 0), "tick end")),
    ];
    if (lowest > left + 70)
      marks.push(plot.note([(left + lowest) / 2, plot.top + 10], "too many buyers", "limit"));
    return marks;
  };
}

/**
 * Under the profit, the price that each number of sellers would reach.
 * @param {Plot} plot @param {Store} store
 * @returns {(top: number) => Mark[]}
 */
function sellersStrip(plot, store) {
  let counts = new Scale([1, MOST_SELLERS], [0, 1], true);
  const get = () => store.outcome.terms.sellers;
  const set = (/** @type {number} */ count) => {
    const sellers = clamp(Math.round(count), 1, MOST_SELLERS);
    store.set({ market: { ...store.state.market, sellers } });
  };
  const handle = new Handle(plot, {
    name: "sellers",
    label: "The number of sellers",
    glyph: "↕",
    drag: ([, y]) => set(counts.value(y)),
    press: (right, up) => set(get() + right + up),
  });
  handle.element.setAttribute("aria-orientation", "vertical");

  return (top) => {
    const { left, right, bottom } = plot;
    const { sale, orders, terms } = store.outcome;
    counts = new Scale([1, MOST_SELLERS], [bottom - GAP, top], true);
    const prices = Array.from({ length: MOST_SELLERS }, (_, k) => [
      askingPrice(sale, orders, { ...terms, sellers: k + 1 }),
      k + 1,
    ]);
    const points = prices
      .filter(([price]) => plot.x.low <= price && price <= plot.x.high)
      .map(([price, count]) => [plot.x.pixel(price), counts.pixel(count)]);
    const level = counts.within(get());
    const text = get() === 1 ? "1 seller" : `${get()} sellers`;
    handle.place([right - 14, level], get(), counts, text);
    return [
      path(
        [left, right].map((x) => [x, level]),
        "fence",
      ),
      path(points, "muted"),
      ...points.map((point) => circle(point, 2, "solid buyer")),
      label([right - 34, level + (level < top + 14 ? 10 : -10)], text, "strong limit end"),
      label([7, (top + bottom) / 2], "sellers", "muted", -90),
      ...[1, 4, MOST_SELLERS].map((at) => label([left - 5, counts.pixel(at)], `${at}`, "tick end")),
    ];
  };
}
