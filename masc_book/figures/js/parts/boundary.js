// The handles that slide and turn a boundary in a plane.
import { dot, normalised } from "../market/rule.js";
import { html } from "./dom.js";
import { corners, cut, middle } from "./geometry.js";
import { Handle } from "./handle.js";
import { clamp, number, percent } from "./scale.js";

/** @import { Store } from "../store.js" */
/** @import { Plot } from "./plot.js" */

// The handles keep to either side of the middle, where the users are.
const ARM = 0.44; // From the middle to each, as a share of the plot's height.
const INSET = 20; // Pixels from a handle to its end of the boundary, at least.
const RIM = 16; // Pixels from the frame, within which it cannot be turned.
const DEGREE = Math.PI / 180;

/** @param {Plot} plot @param {Store} store @returns {() => void} Redraws the handles. */
export function boundaryHandles(plot, store) {
  /** The point of the boundary that it turns about. @type {number[]} */
  let pivot = [];
  /** From the pivot to the sliding handle, in pixels, when the reader took hold of it. */
  let grip = [0, 0];
  const angle = () => Math.atan2(store.state.rule.weights[1], store.state.rule.weights[0]);
  const inside = (/** @type {number[]} */ [x, y]) => [
    clamp(x, plot.x.value(plot.left + RIM), plot.x.value(plot.right - RIM)),
    clamp(y, plot.y.value(plot.bottom - RIM), plot.y.value(plot.top + RIM)),
  ];
  /** @param {number[]} point @param {number[]} weights */
  const passThrough = (point, weights) => {
    pivot = point;
    store.set({ rule: { weights, bias: -dot(weights, point) } });
  };
  /** @param {number} to */
  const turnTo = (to) => {
    const norm = Math.hypot(...store.state.rule.weights);
    // Whole degrees, and exact zeros, let the reader make a rule that ignores one feature.
    const whole = Math.round(to / DEGREE) * DEGREE;
    const direction = [Math.cos(whole), Math.sin(whole)];
    passThrough(
      pivot,
      direction.map((part) => (Math.abs(part) < 1e-9 ? 0 : norm * part)),
    );
  };

  const line = html("div", { class: "masc-line", "data-part": "boundary" });
  plot.area.append(line);
  const slide = new Handle(plot, {
    name: "boundary",
    label: "The boundary: raise or lower the bar",
    glyph: "↔",
    drag: ([x, y]) =>
      passThrough(
        inside([plot.x.value(x - grip[0]), plot.y.value(y - grip[1])]),
        store.state.rule.weights,
      ),
    press(right, up) {
      const step = ((right + up) * (plot.y.high - plot.y.low)) / 100;
      const { weights } = normalised(store.state.rule);
      passThrough(inside(pivot.map((at, j) => at + step * weights[j])), store.state.rule.weights);
    },
  });
  line.addEventListener("pointerdown", (event) => slide.grab(event));
  const turn = new Handle(plot, {
    name: "angle",
    label: "The boundary: turn it",
    glyph: "↻",
    drag([x, y]) {
      const hub = plot.at(pivot);
      turnTo(Math.atan2(hub[1] - y, x - hub[0]) - Math.PI / 2);
    },
    press: (right, up) => turnTo(angle() + (right + up) * DEGREE),
  });

  return () => {
    const unit = normalised(store.state.rule);
    const centre = middle(corners(plot));
    const bar = -(dot(centre, unit.weights) + unit.bias);
    const { edge } = cut(corners(plot), unit);
    // Places on the boundary are counted along it, from the point that is nearest to the centre.
    const along = [-unit.weights[1], unit.weights[0]];
    const place = (/** @type {number[]} */ point) => dot(point, along) - dot(centre, along);
    const onLine = (/** @type {number} */ at) =>
      centre.map((value, j) => value + bar * unit.weights[j] + at * along[j]);
    const ends = edge.length ? edge.map(place) : [0];
    const [first, last] = [Math.min(...ends), Math.max(...ends)];
    const height = plot.y.high - plot.y.low;
    const inset = (INSET * height) / (plot.bottom - plot.top);
    const margin = turn.held ? 0 : 0.35 * (last - first);
    const hub = clamp(pivot.length ? place(pivot) : 0, first + margin, last - margin);
    pivot = inside(onLine(hub));
    const arm = (/** @type {number} */ way) => {
      const room = (way > 0 ? last - hub : hub - first) - inset;
      return plot.at(onLine(hub + way * clamp(room, inset, ARM * height)));
    };
    if (!slide.held) grip = arm(-1).map((pixel, j) => pixel - plot.at(pivot)[j]);

    const furthest = Math.hypot(plot.x.high - centre[0], plot.y.high - centre[1]);
    const score = store.scene.y ? `; accuracy ${percent(store.outcome.accuracy)}` : "";
    const degrees = angle() / DEGREE;
    const range = { low: -furthest, high: furthest };
    slide.place(arm(-1), bar, range, `${number(bar)} beyond the centre${score}`);
    slide.face.style.rotate = `${-degrees}deg`;
    const text = `${Math.round(degrees)} degrees${score}`;
    turn.place(arm(1), degrees, { low: -180, high: 180 }, text);

    const [a, b] = edge.length ? edge.map((end) => plot.at(end)) : [slide.centre, slide.centre];
    Object.assign(line.style, {
      width: `${Math.hypot(b[0] - a[0], b[1] - a[1])}px`,
      translate: `${a[0]}px ${a[1]}px`,
      rotate: `${Math.atan2(b[1] - a[1], b[0] - a[0])}rad`,
    });
  };
}
