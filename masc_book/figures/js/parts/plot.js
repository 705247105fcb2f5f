// The frame that every panel shares: a title, a row of numbers, axes, and room for controls.
import { html, setText, showMarks, svgLayer } from "./dom.js";
import { label, path, separateLabels, textWidth } from "./marks.js";
import { Scale, number, shortNumber } from "./scale.js";

/** @import { Mark } from "./dom.js" */
/** @import { Handle } from "./handle.js" */
/** @import { Patch } from "./marks.js" */
/** @typedef {{title: string, domain: number[], log?: boolean, format?: (value: number) => string, ticks?: number[]}} Axis */

const MARGIN = { left: 46, right: 10, top: 8, bottom: 38 };

/** @param {Axis} axis @param {number[]} values */
function reaching({ domain: [low, high] }, values) {
  return [Math.min(low, ...values), Math.max(high, ...values)];
}

export class Plot {
  /** @param {string} kind @param {string} title */
  constructor(kind, title) {
    this.numbers = html("div", { class: "masc-numbers" });
    this.under = svgLayer();
    this.over = svgLayer();
    this.area = html("div", { class: "masc-area" }, this.under, this.over);
    this.controls = html("div", { class: "masc-controls" });
    this.root = html(
      "div",
      { class: `masc-panel masc-${kind}`, "data-part": kind, role: "group", "aria-label": title },
      html("div", { class: "masc-title" }, title),
      this.numbers,
      this.area,
      this.controls,
    );
    /** Labels keep clear of these, so place them before drawing. @type {Handle[]} */
    this.handles = [];
    this.left = MARGIN.left;
    this.top = MARGIN.top;
    this.width = this.height = this.right = this.bottom = 0;
    this.x = this.y = new Scale([0, 1], [0, 1]);
    /** What each axis must reach, beyond its own domain. @type {{x: number[], y: number[]}} */
    this.reach = { x: [], y: [] };
  }

  /** Draw, and if a mark falls off an axis, lengthen that and draw again. @param {() => void} draw */
  fit(draw) {
    this.reach = { x: [], y: [] };
    draw();
    if (this.x.strays.length + this.y.strays.length) {
      this.reach = { x: this.x.strays, y: this.y.strays };
      draw();
    }
    this.root.dataset.strays = `${this.x.strays.length + this.y.strays.length}`;
  }

  /** Read the size from the page, and say whether there is room to draw. */
  measure() {
    [this.width, this.height] = [this.area.clientWidth, this.area.clientHeight];
    [this.right, this.bottom] = [this.width - MARGIN.right, this.height - MARGIN.bottom];
    if (this.right <= this.left + 50 || this.bottom <= this.top + 50) return false;
    // Nothing is redrawn for a printer, so there the picture must scale as a whole.
    for (const layer of [this.under, this.over])
      layer.setAttribute("viewBox", `0 0 ${this.width} ${this.height}`);
    this.area.style.setProperty("--shape", `${this.width} / ${this.height}`);
    return true;
  }

  /**
   * Set the scales, and return the marks of their axes.
   * @param {Axis} across @param {Axis} up
   * @param {number} floor The pixel at which `up` starts, to leave room under it.
   */
  axes(across, up, floor = this.bottom) {
    const { left, right, top, bottom } = this;
    const x = (this.x = new Scale(reaching(across, this.reach.x), [left, right], across.log));
    const y = (this.y = new Scale(reaching(up, this.reach.y), [floor, top], up.log));
    const marks = [
      path(
        [
          [left, top],
          [left, bottom],
          [right, bottom],
        ],
        "axis",
      ),
      label([(left + right) / 2, bottom + 31], across.title, "muted"),
      label([7, (top + floor) / 2], up.title, "muted", -90),
    ];
    for (const tick of across.ticks ?? x.ticks(48)) {
      const at = x.pixel(tick);
      const look = at > right - 8 ? "tick end" : "tick";
      marks.push(
        path(
          [
            [at, bottom],
            [at, bottom + 4],
          ],
          "axis",
        ),
      );
      marks.push(
        label([at > right - 8 ? at + 6 : at, bottom + 13], (across.format ?? number)(tick), look),
      );
    }
    for (const tick of up.ticks ?? y.ticks(34)) {
      const at = y.pixel(tick);
      marks.push(
        path(
          [
            [left - 3, at],
            [left, at],
          ],
          "axis",
        ),
      );
      marks.push(label([left - 5, at], (up.format ?? shortNumber)(tick), "tick end"));
    }
    return marks;
  }

  /** @param {number[]} values @returns {number[]} Pixels. */
  at([x, y]) {
    return [this.x.pixel(x), this.y.pixel(y)];
  }

  /** A label that is moved sideways to stay in the plot. @param {number[]} at @param {string} text @param {string} look */
  note([x, y], text, look = "") {
    const half = textWidth(text, look) / 2;
    return label([Math.max(Math.min(x, this.right - half), this.left + half), y], text, look);
  }

  /** Name the two classes under the plot, where their glyphs cannot pass for users. */
  classKey() {
    const [minus, plus] = this.width < 320 ? ["neg.", "pos."] : ["negatives", "positives"];
    return [
      this.note([this.left, this.bottom + 31], `■ ${minus}`, "strong negative"),
      this.note([this.right, this.bottom + 31], `● ${plus}`, "strong positive"),
    ];
  }

  /** An upright line down to the axis, for labels to keep clear of. @param {number} x @param {number} from @returns {Patch} */
  stem(x, from) {
    return { x, y: (from + this.bottom) / 2, width: 2, height: this.bottom - from, thin: true };
  }

  /**
   * @param {Mark[]} under @param {Mark[]} over What covers a crowd of users, if there is one.
   * @param {Patch[]} patches What labels must keep clear of, besides handles and each other.
   */
  draw(under, over = [], patches = []) {
    const handles = this.handles
      .filter(({ element }) => !element.hidden)
      .map(({ centre: [x, y] }) => ({ x, y, width: 28, height: 28 }));
    separateLabels([...under, ...over], handles, patches, this);
    showMarks(this.under, under);
    showMarks(this.over, over);
  }

  /** Show numbers above the plot. @param {Record<string, string>} values By what they measure. */
  report(values) {
    const entries = Object.entries(values);
    entries.forEach(([name, value], i) => {
      const entry =
        this.numbers.children[i] ??
        this.numbers.appendChild(html("div", {}, html("b"), " ", html("span")));
      setText(entry.children[0], value);
      setText(entry.children[1], name);
    });
    while (this.numbers.children.length > entries.length) this.numbers.lastElementChild?.remove();
  }
}
