// An endless crowd with budgets of 1, where a price is a cut-off: all who need less than it buy.
import { slices } from "../density.js";
import { axisHandle } from "../parts/handle.js";
import { circle, label, path } from "../parts/marks.js";
import { askPrice, sellersButton, shownPrice } from "../parts/price.js";
import { clamp, number, percent } from "../parts/scale.js";

/** @import { Plot } from "../parts/plot.js" */
/** @import { Store } from "../store.js" */
/** @typedef {{window: number[], top: number}} Frame */

const POLE = 40; // Slices at each end: a fortieth of the interval.

/** Set up what these panels share. @param {Plot} plot @param {Store} store */
function cutOff(plot, store) {
  const cut = () => 1 / shownPrice(store);
  const place = axisHandle(plot, "x", {
    name: "cut-off",
    label: "The cut-off",
    get: cut,
    set(value, steps) {
      const price = 1 / Math.max(value, plot.x.high / 100);
      askPrice(store, price, (each) => plot.x.pixel(1 / each), steps);
    },
  });
  return {
    cut,
    place,
    pieces: () => slices(store.scene.density ?? "", store.state),
    /** @param {number[][]} points */
    pixels: (points) => points.map(([x, y]) => [plot.x.clip(x), plot.y.clip(y)]),
  };
}

/** Close a curve down to the axis. @param {number[][]} curve */
function grounded(curve) {
  return curve.length ? [[curve[0][0], 0], ...curve, [curve[curve.length - 1][0], 0]] : [];
}

/** The density, shaded where users buy. @param {Plot} plot @param {Store} store @param {Frame} frame */
export function density(plot, store, { window, top }) {
  const { cut, place, pieces, pixels } = cutOff(plot, store);
  return () => {
    const marks = plot.axes(
      { title: "demand u", domain: window },
      { title: "density", domain: [0, top] },
    );
    const [all, { moved }] = [pieces(), store.outcome];
    const curve = all.map(({ middle, density }) => [middle, density]);
    const x = plot.x.within(cut());
    // The axis holds the whole curve, but for the poles that it can have at its ends.
    plot.y.within(1.1 * Math.max(...curve.slice(POLE, -POLE).map(([, height]) => height)));
    marks.unshift(
      path(pixels(grounded(curve.filter((_, k) => moved[k]))), "wash buyer"),
      path(pixels(grounded(curve.filter((_, k) => !moved[k]))), "wash muted"),
    );
    marks.push(
      path(pixels(grounded(curve)), "curve"),
      path(
        [
          [x, plot.top],
          [x, plot.bottom],
        ],
        "boundary",
      ),
    );
    marks.push(label([x - 20, plot.top + 14], "buy", "strong buyer end"));
    marks.push(label([x + 20, plot.top + 14], "stay out", "strong muted start"));
    place(plot.top + 14);
    plot.draw(marks);
    const crossing = all.reduce((sum, { mass }, k) => sum + (moved[k] ? mass : 0), 0);
    plot.report({ "of users cross": percent(crossing, 0) });
  };
}

/** Units wanted, against a rectangle as tall as they are at the cut-off. @param {Plot} plot @param {Store} store @param {Frame} frame */
export function balance(plot, store, { window, top }) {
  const { cut, place, pieces, pixels } = cutOff(plot, store);
  return () => {
    const marks = plot.axes(
      { title: "demand u", domain: window },
      { title: "units wanted, D(u) = u f(u)", domain: [0, top] },
    );
    const all = pieces().map((each) => ({ ...each, units: each.middle * each.density }));
    const inside = all.filter((_, k) => store.outcome.moved[k]);
    // The cut-off lies somewhere in a slice or two. At the peak, it is where D meets the revenue.
    const near = all.slice(Math.max(inside.length - 2, 0), inside.length + 2).map((s) => s.units);
    const level =
      store.state.price === null
        ? clamp(store.outcome.revenue, Math.min(...near), Math.max(...near))
        : (inside.at(-1)?.units ?? 0);
    const lower = inside.map(({ middle, units }) => [middle, Math.min(units, level)]);
    marks.unshift(path(pixels(grounded(lower)), "band"));
    /** @type {Record<string, string>} */
    const areas = {};
    for (const [name, look, sign] of /** @type {const} */ ([
      ["gained", "buyer", -1],
      ["lost", "muted", 1],
    ])) {
      const depths = inside.map(({ units }) => Math.max(sign * (units - level), 0));
      const upper = lower.map(([u, height], k) => [u, height + depths[k]]);
      marks.push(path(pixels([...upper, ...[...lower].reverse()]), `wash ${look}`));
      // A slice's width is its mass over its density.
      const parts = inside.map(({ mass, density }, k) => (depths[k] * mass) / density);
      const area = parts.reduce((a, b) => a + b, 0);
      const centre = inside.reduce((sum, { middle }, k) => sum + middle * parts[k], 0) / area;
      const k = inside.findIndex(({ middle }) => middle >= centre);
      if (area > 0.02)
        marks.push(
          plot.note(plot.at([centre, lower[k][1] + depths[k] / 2]), name, `strong ${look}`),
        );
      areas[`area ${name}`] = area.toFixed(2);
    }
    marks.push(path(pixels(all.map(({ middle, units }) => [middle, units])), "dashed"));
    marks.push(
      path(
        pixels([
          [0, level],
          [cut(), level],
          [cut(), 0],
        ]),
        "curve",
      ),
    );
    place(plot.y.within(level));
    plot.draw(marks);
    plot.report(areas);
  };
}

/** Revenue at every cut-off. @param {Plot} plot @param {Store} store @param {Frame & {units: boolean}} options */
export function average(plot, store, { window, top, units }) {
  const { cut, place, pieces, pixels } = cutOff(plot, store);
  plot.controls.append(sellersButton(store));
  return () => {
    const marks = plot.axes(
      { title: "cut-off u", domain: window },
      { title: "revenue per user", domain: [0, top] },
    );
    const { sale, revenue } = store.outcome;
    // Past the last user, a higher cut-off sells the same units for less.
    const last = sale.curve[sale.curve.length - 1];
    const beyond = Array.from(
      { length: 41 },
      (_, k) => 1 / last.price + ((window[1] - 1 / last.price) * k) / 40,
    );
    const curve = [
      ...sale.curve.map((offer) => [1 / offer.price, offer.revenue]),
      ...beyond.map((u) => [u, last.units / u]),
    ];
    marks.push(path(pixels(curve), "thick buyer"));
    if (sale.best) {
      const peak = [plot.x.within(1 / sale.best.price), plot.y.within(sale.best.revenue)];
      marks.push(
        circle(peak, 5, "setter"),
        plot.note([peak[0] + 40, peak[1] - 24], "sellers choose the peak", "strong"),
      );
    }
    if (units) {
      const wanted = pixels(pieces().map(({ middle, density }) => [middle, middle * density]));
      const [x, y] = wanted.reduce((a, b) => (b[1] < a[1] ? b : a));
      marks.push(path(wanted, "dashed"), plot.note([x, y - 12], "units wanted, D(u)"));
    }
    place(plot.y.within(revenue), `${number(cut())}, which earns ${number(revenue)}`);
    plot.draw(marks);
    const whose = store.state.price === null ? "sellers’ cut-off" : "your cut-off";
    plot.report({ [whose]: number(cut()), "revenue per user": number(revenue) });
  };
}
