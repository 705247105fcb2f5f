// How far users can get when features are sold up to a limit, as in masc_lib/market/limits.py.
import { REVENUE_TIE } from "./pricing.js";
import { dot, signedDistance } from "./rule.js";

/** @import { Rule } from "./rule.js" */

/**
 * The arguments of the library's Market, by the position of each feature. JSON has no infinity,
 * so null stands for no limit. With neither side given, this is the paper's market.
 * @typedef {Record<string, number | null>} Side
 * @typedef {Record<string, number>} Amounts Money for one unit of each feature.
 * @typedef {object} Market
 * @property {Side | null} [up_to]
 * @property {Side | null} [down_to]
 * @property {number} [sellers] How many choose quantities, as in Cournot(n). One is a monopoly.
 * @property {Amounts | null} [unit_costs]
 * @property {boolean} [competitive]
 * @property {number | null} [capacity]
 * @property {Amounts | null} [price_caps]
 * @property {number} [participation]
 * @property {number} [budget_error]
 */

/** What one rule's users can buy in one market. */
export class Limits {
  /** @param {Rule} unit A normalised rule. @param {Market} market */
  constructor(unit, { up_to, down_to, unit_costs, competitive }) {
    this.unit = unit;
    /** The limit that each weight pushes towards, times the weight's sign. */
    this.ends = unit.weights.map((weight, j) => {
      if (!up_to && !down_to) return weight > 0 ? Infinity : -Infinity;
      const limit = (weight > 0 ? up_to : down_to)?.[j];
      if (weight === 0 || limit === undefined) return -Infinity;
      return limit === null ? Infinity : limit * Math.sign(weight);
    });
    this.letsAllCross = this.ends.includes(Infinity);

    const rates = this.rates(unit_costs, 0);
    /** The features that help, grouped by what a unit of demand costs to supply, cheapest first. */
    this.tiers = [...new Set(rates.filter(Number.isFinite))]
      .sort((a, b) => a - b)
      .map((rate) => ({ rate, sells: rates.map((each) => each === rate) }));
    const helping = this.ends.filter((end) => end > -Infinity);
    const runsOut = helping.length > 1 && helping.some(Number.isFinite);
    /** Under competition, buyers who run out of the cheapest feature pay more for the next. */
    this.hasOnePrice = !(competitive && runsOut && Object.values(unit_costs ?? {}).some(Boolean));
  }

  /**
   * Turn money for a unit of each feature into money for a unit of demand. It is infinite where
   * nothing that helps is for sale.
   * @param {Amounts | null | undefined} amounts @param {number} unnamed
   */
  rates(amounts, unnamed) {
    return this.unit.weights.map((weight, j) =>
      this.ends[j] > -Infinity ? (amounts?.[j] ?? unnamed) / Math.abs(weight) : Infinity,
    );
  }

  /** The change in each feature if she buys all that helps her. @param {number[]} x */
  room(x) {
    return this.unit.weights.map((weight, j) => {
      const sign = Math.sign(weight);
      return Math.max(this.ends[j] - x[j] * sign, 0) * sign;
    });
  }

  /** @param {number[]} x */
  canCross(x) {
    if (this.letsAllCross) return true;
    const furthest = this.room(x).map((change, j) => x[j] + change);
    return signedDistance(this.unit, furthest) >= 0;
  }

  /**
   * The change in her features when she buys some units of progress. She gets the progress that is
   * cheapest to supply, and the next cheapest once it runs out. Among features that cost alike she
   * uses the same fraction of her room in each. Where some room is endless, she buys only that.
   * @param {number[]} x @param {number} units
   */
  purchase(x, units) {
    const { weights } = this.unit;
    const room = this.room(x);
    const bought = weights.map(() => 0);
    for (const { sells } of this.tiers) {
      const endless = weights.map((w, j) => (sells[j] && this.ends[j] === Infinity ? w : 0));
      const isEndless = endless.some(Boolean);
      const bundle = isEndless ? endless : room.map((change, j) => (sells[j] ? change : 0));
      const progress = dot(bundle, weights);
      const enough = isEndless || units < progress;
      bundle.forEach((change, j) => (bought[j] += change * (enough ? units / progress : 1)));
      if (enough) break;
      units -= progress;
    }
    return bought;
  }

  /** The least that sellers must spend to give her some units of progress. @param {number[]} x @param {number} units */
  supplyCost(x, units) {
    if (units === 0 || !this.tiers.at(-1)?.rate) return 0;
    const room = this.room(x);
    const slack = REVENUE_TIE * units; // Rounding must not send her on to a dearer feature.
    let total = 0;
    for (const { rate, sells } of this.tiers) {
      const reach = dot(
        room.map((change, j) => (sells[j] ? change : 0)),
        this.unit.weights,
      );
      total += rate * Math.min(units, reach);
      units -= reach;
      if (units <= slack) break;
    }
    return total;
  }
}
