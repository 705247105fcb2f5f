// Multiply by the SoftSort matrix without forming it, as in masc_lib/learning/kernels/descent.py.

/** Blends columns, already in sorted order, over neighbours that are `gaps` temperatures apart. */
export class SoftSorted {
  /** @param {number[]} gaps @param {number[][]} columns */
  constructor(gaps, columns) {
    this.decay = gaps.map((gap) => Math.exp(-gap));
    // The leading column of ones yields the sums that normalise the matrix.
    this.scans = [[...gaps, 0].fill(1), ...columns].map((column) => this.scan(column));
    this.totals = this.scans[0].sums;
    this.values = this.scans.slice(1).map(({ sums }) => sums.map((sum, i) => sum / this.totals[i]));
  }

  /** Carry a gradient from the values back to the gaps and columns. @param {number[][]} gradient */
  backward(gradient) {
    const byTotal = this.totals.map((_, i) =>
      gradient.reduce((sum, column, k) => sum - column[i] * this.values[k][i], 0),
    );
    const back = [byTotal, ...gradient].map((column) =>
      this.scan(column.map((value, i) => value / this.totals[i])),
    );
    // A gap weakens every pair that has one member on each side of it.
    const byGap = this.decay.map((decay, i) =>
      back.reduce((sum, { left, right }, k) => {
        const forth = this.scans[k];
        return sum - decay * (left[i] * forth.right[i + 1] + forth.left[i] * right[i + 1]);
      }, 0),
    );
    return { byGap, byColumn: back.slice(1).map(({ sums }) => sums) };
  }

  /** The decayed sums up to each position, from it on, and over all. @param {number[]} column */
  scan(column) {
    const [left, right] = [[...column], [...column]];
    for (let i = 1; i < column.length; i++) left[i] += this.decay[i - 1] * left[i - 1];
    for (let i = column.length - 2; i >= 0; i--) right[i] += this.decay[i] * right[i + 1];
    return { left, right, sums: column.map((value, i) => left[i] + right[i] - value) };
  }
}
