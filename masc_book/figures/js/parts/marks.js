// Shapes for a plot, in pixels. A look is a list of the classes in figures.css.

/** @import { Mark } from "./dom.js" */
/** @typedef {number[]} Point */

/** @param {Point[]} points @param {string} look @returns {Mark} */
export function path(points, look) {
  const d = points.map(([x, y], i) => `${i ? "L" : "M"}${x.toFixed(1)} ${y.toFixed(1)}`).join("");
  return ["path", { d, class: look }];
}

/** @param {Point} corner @param {Point} opposite @param {string} look */
export function box([left, top], [right, bottom], look) {
  const corners = [left, right, right, left, left].map((x, i) => [x, i % 4 < 2 ? top : bottom]);
  return path(corners, look);
}

/** @param {number} x @param {number} from @param {number} to @param {string} look */
export function upright(x, from, to, look) {
  return path(
    [from, to].map((y) => [x, y]),
    look,
  );
}

/** @param {Point} centre @param {number} radius @param {string} look @returns {Mark} */
export function circle([x, y], radius, look) {
  return ["circle", { cx: x.toFixed(1), cy: y.toFixed(1), r: radius, class: look }];
}

/** @param {Point} at @param {string} text @param {string} look @param {0 | -90} degrees @returns {Mark} */
export function label([x, y], text, look = "", degrees = 0) {
  const [left, top] = [x, y].map((pixel) => Math.round(10 * pixel) / 10);
  const place = { x: left, y: top, class: look };
  const transform = `rotate(${degrees} ${left} ${top})`;
  return ["text", degrees ? { ...place, transform } : place, text];
}

/** Give a mark a colour that Python chose, such as a method's. @param {Mark} mark @param {string} colour @returns {Mark} */
export function coloured([tag, attributes, text], colour = "currentColor") {
  return [tag, { ...attributes, style: `--hue: ${colour}` }, text];
}

// Text is measured on a canvas, because measuring it on the page would force a layout.
const FONT = '12.5px system-ui, -apple-system, "Segoe UI", "Liberation Sans", sans-serif';
const ruler = document.createElement("canvas").getContext("2d");

/** A label's width in pixels. @param {string} text @param {string} look */
export function textWidth(text, look) {
  if (!ruler) return 7 * text.length + 4;
  ruler.font = look.includes("strong") ? `600 ${FONT}` : FONT;
  return ruler.measureText(text).width + 4;
}

/** @typedef {{x: number, y: number, width: number, height: number, thin?: boolean}} Patch By its centre. A label may cross a thin one, if it must. */

/** The moves that a label may make, shortest first. Sideways counts for more, as it misleads more. */
const SHIFTS = [0, 12, -12, 24, -24, 40, -40, 60, -60]
  .flatMap((x) => [0, 5, -5, 10, -10, 15, -15, 22, -22, 30, -30, 44, -44].map((y) => [x, y]))
  .sort((a, b) => Math.hypot(1.3 * a[0], a[1]) - Math.hypot(1.3 * b[0], b[1]));

/** @param {Patch} a @param {Patch} b */
function overlap(a, b) {
  return (
    2 * Math.abs(a.x - b.x) < a.width + b.width && 2 * Math.abs(a.y - b.y) < a.height + b.height
  );
}

/**
 * Move each label until it is clear of handles, of some patches, of large dots and of the labels before it.
 * One that finds no room is left out.
 * @param {Mark[]} marks @param {Patch[]} handles @param {Patch[]} patches
 * @param {{left: number, right: number, top: number, bottom: number}} frame
 */
export function separateLabels(marks, handles, patches, { left, right, top, bottom }) {
  const taken = [...handles, ...patches];
  /** @type {[Mark[1], Patch][]} */
  const free = [];
  for (const [tag, attributes, text = ""] of marks) {
    const [look, x, y] = [`${attributes.class}`, +attributes.x, +attributes.y];
    const size = 2 * +attributes.r;
    if (size >= 8) taken.push({ x: +attributes.cx, y: +attributes.cy, width: size, height: size });
    if (tag !== "text") continue;
    const width = textWidth(text, look);
    const ahead = (look.includes("start") ? 0.5 : look.includes("end") ? -0.5 : 0) * (width - 4);
    const patch = { x: x + ahead, y, width, height: 14 };
    if (look.includes("tick") || y > bottom) {
      // It cannot move, so it gives way to a handle.
      if (handles.some((other) => overlap(other, { ...patch, height: 10 })))
        attributes.display = "none";
    } else if (attributes.transform) {
      const turned = { x, y: y - ahead, width: 14, height: width };
      if (x > left && handles.some((other) => overlap(other, turned))) attributes.display = "none";
      else taken.push(turned);
    } else if (look.includes("bare")) taken.push(patch);
    else free.push([attributes, patch]);
  }
  for (const [attributes, { x, y, width, height }] of free) {
    /** @param {number[]} shift @param {boolean} crossing */
    const clear = ([across, down], crossing) =>
      y + down >= Math.min(y, top + 4) &&
      y + down <= bottom - 6 &&
      (across >= 0 || x + across - width / 2 >= left) &&
      (across <= 0 || x + across + width / 2 <= right + 6) &&
      taken.every(
        (other) =>
          (crossing && other.thin) ||
          !overlap(other, { x: x + across, y: y + down, width, height }),
      );
    const found =
      SHIFTS.find((shift) => clear(shift, false)) ?? SHIFTS.find((shift) => clear(shift, true));
    if (!found) {
      attributes.display = "none";
      continue;
    }
    const [across, down] = found;
    attributes.x = +attributes.x + across;
    attributes.y = y + down;
    taken.push({ x: x + across, y: y + down, width, height });
  }
}
