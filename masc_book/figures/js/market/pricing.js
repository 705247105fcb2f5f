// The price that earns sellers most, as in masc_lib/market/pricing.py.

// Revenues this close count as tied, so that rounding cannot decide who buys.
export const REVENUE_TIE = 1e-12;

/**
 * @typedef {{price: number, buyers: number, units: number, revenue: number}} Offer
 * @typedef {object} Sale
 * @property {number[]} limits Each user's top price, the highest that she accepts; 0 if she needs nothing.
 * @property {number[]} queue Those who would buy at some price, highest top price first.
 * @property {Offer[]} curve What sells at each distinct top price, highest first.
 * @property {Offer | null} best The paper's sellers' choice: of those that earn most, the dearest.
 */

/** @param {number[]} demand @param {number[]} budgets @returns {Sale} */
export function priceMarket(demand, budgets) {
  const limits = demand.map((units, i) => (units > 0 ? budgets[i] / units : 0));
  const queue = [...limits.keys()].filter((i) => limits[i] > 0);
  queue.sort((a, b) => limits[b] - limits[a]);

  /** @type {Offer[]} */
  const curve = [];
  let units = 0;
  queue.forEach((user, place) => {
    const price = limits[user];
    units += demand[user];
    if (limits[queue[place + 1]] === price) return; // Tied users buy together.
    curve.push({ price, buyers: place + 1, units, revenue: price * units });
  });
  return { limits, queue, curve, best: bestOffer(curve, 0) };
}

/**
 * The first of the offers with the most log(margin) + sellers * log(units), if any makes a profit.
 * @param {Offer[]} offers None is below the cost. @param {number} cost Of a unit, to its seller.
 */
export function bestOffer(offers, cost, sellers = 1) {
  const gains = offers.map(({ price, units }) => (price - cost) ** (1 / sellers) * units);
  const most = gains.reduce((a, b) => Math.max(a, b), 0);
  return most > 0 ? offers[gains.findIndex((each) => each >= most * (1 - REVENUE_TIE))] : null;
}
