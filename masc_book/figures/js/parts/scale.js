// Maps numbers to pixels and back, and writes them for a reader.

/** @param {number} value @param {number} low @param {number} high */
export function clamp(value, low, high) {
  return Math.min(Math.max(value, low), high);
}

const DIGITS = new Intl.NumberFormat("en", { maximumSignificantDigits: 3 });

/** @param {number} value */
export function number(value) {
  if (value !== 0 && Math.abs(value) < 1e-4) return value.toExponential(1);
  if (Number.isInteger(value) && value > 0 && value < 1e4) return value.toLocaleString("en");
  return DIGITS.format(value || 0);
}

const SHORT = new Intl.NumberFormat("en", { maximumSignificantDigits: 3, notation: "compact" });

/** Write 1,500 as 1.5K, where there is little room. @param {number} value */
export function shortNumber(value) {
  return Math.abs(value) < 1000 ? number(value) : SHORT.format(value);
}

/** @param {number} share @param {number} decimals */
export function percent(share, decimals = 1) {
  return `${(100 * share).toFixed(decimals)}%`;
}

export class Scale {
  /** @param {number[]} domain @param {number[]} pixels @param {boolean} log */
  constructor(domain, pixels, log = false) {
    this.low = domain[0];
    this.high = domain[1];
    this.start = pixels[0];
    this.end = pixels[1];
    this.log = log;
    /** Values that were to be drawn, and lie off the axis. @type {number[]} */
    this.strays = [];
  }

  /** @param {number} value */
  pixel(value) {
    const { low, high } = this;
    const share = this.log
      ? Math.log(value / low) / Math.log(high / low)
      : (value - low) / (high - low);
    return this.start + share * (this.end - this.start);
  }

  /**
   * The pixel of a mark. If it is off the axis, the plot is drawn again with a longer one.
   * Infinity, and 0 on a log scale, mean that there is none of something, and go to the end.
   * @param {number} value
   */
  within(value) {
    const real = Number.isFinite(value) && !(this.log && value < 1e-9);
    if (real && Math.abs(this.pixel(value) - this.clip(value)) > 0.5) this.strays.push(value);
    return this.clip(value);
  }

  /** The pixel at which a curve or a region passes a value, or leaves the axis. @param {number} value */
  clip(value) {
    return this.pixel(clamp(value, this.low, this.high));
  }

  /** The value at a pixel, or at the nearer end. @param {number} pixel */
  value(pixel) {
    const { low, high } = this;
    const share = clamp((pixel - this.start) / (this.end - this.start), 0, 1);
    return this.log ? low * (high / low) ** share : low + share * (high - low);
  }

  /** Move a value by hundredths of the axis. @param {number} value @param {number} steps */
  nudge(value, steps) {
    return this.value(this.clip(value) + (steps * (this.end - this.start)) / 100);
  }

  /** Round values, at least `spacing` pixels apart. @param {number} spacing */
  ticks(spacing) {
    const [low, high] = [this.low, this.high].map((end) => (this.log ? Math.log10(end) : end));
    const least = ((high - low) * spacing) / Math.abs(this.end - this.start);
    const decade = 10 ** Math.floor(Math.log10(least));
    const round = decade * ([1, 2, 5].find((factor) => factor * decade >= least) ?? 10);
    const step = this.log ? Math.ceil(least) : round;
    const ticks = [];
    for (let k = Math.ceil(low / step - 1e-9); k * step <= high + 1e-9 * step; k++) {
      ticks.push(this.log ? 10 ** (k * step) : k * step);
    }
    return ticks;
  }
}
