// Something that the reader moves, by mouse, finger or keys. Only handles capture a touch, so
// a swipe anywhere else still scrolls the page.
import { html, setAttributes } from "./dom.js";
import { number } from "./scale.js";

/** @import { Plot } from "./plot.js" */

/** Steps to the right and up. @type {Record<string, number[]>} */
const KEYS = {
  ArrowRight: [1, 0],
  ArrowLeft: [-1, 0],
  ArrowUp: [0, 1],
  ArrowDown: [0, -1],
  PageUp: [0, 10],
  PageDown: [0, -10],
  End: [100, 0],
  Home: [-100, 0],
};

/**
 * @typedef {object} Behaviour
 * @property {string} name For the attribute data-handle.
 * @property {string} label For screen readers.
 * @property {string} glyph Drawn on the handle. Without one it is a ring.
 * @property {(to: number[]) => void} drag Gets the pixel that the handle is pulled to.
 * @property {(right: number, up: number) => void} press Gets the steps that a key asks for.
 */

export class Handle {
  /** @param {Plot} plot @param {Behaviour} behaviour */
  constructor(plot, { name, label, glyph, drag, press }) {
    this.centre = [0, 0];
    this.held = false;
    this.drag = drag;
    this.face = html("span", { "aria-hidden": "true" }, glyph);
    const role = { role: "slider", tabindex: 0, "aria-label": label };
    const look = glyph ? "masc-handle" : "masc-handle masc-ring";
    this.element = html(
      "div",
      { class: look, "data-handle": name, "data-part": name, ...role },
      this.face,
    );
    plot.area.append(this.element);
    plot.handles.push(this);

    this.element.addEventListener("pointerdown", (event) => this.grab(event));
    this.element.addEventListener("keydown", (event) => {
      const steps = KEYS[event.key];
      if (!steps || event.altKey || event.ctrlKey || event.metaKey) return;
      event.preventDefault();
      event.stopPropagation(); // The site turns the page on an arrow key.
      if (!this.element.matches(":focus-visible")) {
        // A ring that a pointer turned off stays off until the focus is given anew.
        this.element.blur();
        this.focus(true);
      }
      const stride = event.shiftKey ? 10 : 1;
      press(steps[0] * stride, steps[1] * stride);
    });
  }

  /** Follow a pointer until it lets go, wherever it took hold. @param {PointerEvent} start */
  grab(start) {
    if (start.button !== 0 || this.held) return;
    start.preventDefault();
    start.stopPropagation();
    const { element, centre } = this;
    const holding = new AbortController();
    const until = { signal: holding.signal };
    /** @param {PointerEvent} event */
    const follow = ({ pointerId, pageX, pageY }) => {
      if (pointerId !== start.pointerId) return;
      this.drag([centre[0] + pageX - start.pageX, centre[1] + pageY - start.pageY]);
    };
    const release = () => {
      holding.abort();
      this.held = false;
      element.classList.remove("masc-held");
    };
    this.held = true;
    element.classList.add("masc-held");
    element.setPointerCapture(start.pointerId);
    element.addEventListener("pointermove", follow, until);
    element.addEventListener("lostpointercapture", release, until);
    element.addEventListener("pointerup", release, until);
    this.focus(false); // Keys can carry on from here.
  }

  /** @param {boolean} focusVisible Whether to draw the ring, which is for those who use keys. */
  focus(focusVisible) {
    this.element.focus(/** @type {FocusOptions} */ ({ preventScroll: true, focusVisible }));
  }

  /**
   * @param {number[]} centre In pixels.
   * @param {number} value @param {{low: number, high: number}} range
   * @param {string} text What a screen reader says.
   */
  place(centre, value, { low, high }, text = number(value)) {
    this.centre = centre;
    this.element.style.translate = `${centre[0].toFixed(1)}px ${centre[1].toFixed(1)}px`;
    setAttributes(this.element, {
      "aria-valuenow": +Math.min(Math.max(value, low), high).toPrecision(6),
      "aria-valuemin": +low.toPrecision(6),
      "aria-valuemax": +high.toPrecision(6),
      "aria-valuetext": text,
    });
  }
}

/**
 * A handle that sets one number by sliding along an axis of a plot.
 * @param {Plot} plot @param {"x" | "y"} axis
 * @param {{name: string, label: string, get: () => number, set: (value: number, steps: number) => void}} how
 *   `steps` are those that a key asked for, or 0 in a drag.
 */
export function axisHandle(plot, axis, { name, label, get, set }) {
  const handle = new Handle(plot, {
    name,
    label,
    glyph: "↔",
    drag: (to) => set(plot[axis].value(to[axis === "x" ? 0 : 1]), 0),
    press: (right, up) => set(plot[axis].nudge(get(), right + up), right + up),
  });
  if (axis === "y") {
    handle.element.setAttribute("aria-orientation", "vertical");
    handle.face.style.rotate = "90deg";
  }
  /** Draw it at this pixel of the other axis. @param {number} other @param {string} [text] */
  return (other, text) => {
    const along = plot[axis].within(get());
    handle.place(axis === "x" ? [along, other] : [other, along], get(), plot[axis], text);
  };
}
