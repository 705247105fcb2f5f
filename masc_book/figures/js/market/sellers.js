// The price of sellers who have costs, rivals, few places or a cap, as in masc_lib/market/sellers.py.
import { REVENUE_TIE, bestOffer } from "./pricing.js";

/** @import { Limits, Market } from "./limits.js" */
/** @import { Sale } from "./pricing.js" */

/**
 * @typedef {object} Terms
 * @property {number} cost What a unit of demand costs its seller.
 * @property {number} cap The most that she may ask for it.
 * @property {number} places The number of users whom sellers can serve.
 * @property {number} sellers
 * @property {boolean} competitive
 */

/**
 * Turn a market's terms for each feature into terms for a unit of demand.
 * @param {Limits} shop @param {Market} market @param {number} count Of all users.
 * @returns {Terms}
 */
export function sellersTerms(shop, market, count) {
  const sellers = market.sellers ?? 1;
  if (shop.tiers.length === 0)
    return { cost: 0, cap: Infinity, places: count, sellers, competitive: false };
  return {
    cost: shop.tiers[0].rate,
    cap: Math.min(...shop.rates(market.price_caps, Infinity)),
    places: Math.floor((market.capacity ?? 1) * count + 1e-9),
    sellers,
    competitive: market.competitive ?? false,
  };
}

/** The lowest price at which all buyers find a place. @param {Sale} sale @param {number[]} demand @param {number} places */
export function rationingPrice({ limits, queue, curve }, demand, places) {
  // Those with no money are not in the queue, but they too would come at a price of 0.
  if (demand.filter(Boolean).length <= places) return 0;
  const tie = (limits[queue[places]] ?? 0) * (1 + REVENUE_TIE);
  const leftOut = new Float64Array([curve.find(({ price }) => price <= tie)?.price ?? 0]);
  new BigInt64Array(leftOut.buffer)[0]++; // The next float.
  return leftOut[0];
}

/** @param {Sale} sale @param {number[]} demand @param {Terms} terms */
export function askingPrice(sale, demand, { cost, cap, places, sellers, competitive }) {
  if (competitive) {
    const price = posted(cost, sale);
    const crowded = (sale.limits[sale.queue[places]] ?? 0) >= price;
    return crowded ? rationingPrice(sale, demand, places) : price;
  }
  if (sellers === 1 && cost === 0 && cap === Infinity && places >= demand.length)
    return sale.best?.price ?? cap;
  const atCap = sale.curve.filter(({ price }) => price >= cap).slice(-1);
  const offers = [
    ...atCap.map((offer) => ({ ...offer, price: cap })),
    ...sale.curve.filter(({ price }) => price < cap),
  ].filter(
    ({ price, buyers }, k, all) =>
      // Tied users buy together, so rounding must not let one of them take the last place.
      (all[k + 1]?.price ?? 0) < price * (1 - REVENUE_TIE) &&
      buyers <= places &&
      price > cost * (1 + REVENUE_TIE),
  );
  // A capped feature must stay on offer.
  return bestOffer(offers, cost, sellers)?.price ?? posted(cap, sale);
}

/** Lower a price that no user set by a rounding error, for whoever can exactly afford it. @param {number} price @param {Sale} sale */
function posted(price, { curve }) {
  const near = curve.filter((offer) => offer.price >= price * (1 - REVENUE_TIE));
  return Math.min(price, near.at(-1)?.price ?? price);
}
