// The smooth price and MASC's objective in the paper's market, as in
// masc_lib/learning/kernels/descent.py. `byX` is the derivative of the result with respect to x.
import { dot } from "../market/rule.js";
import { SoftSorted } from "./softsort.js";

/** @typedef {{sort_temperature: number, revenue_sharpness: number}} Blur */

// Users this many temperatures apart do not blend in double precision.
const NO_BLEND = 1000;

/**
 * Those who can buy, from the highest limit down, and the gaps between them in temperatures.
 * @param {number[]} demand @param {number[]} budgets @param {number} temperature
 */
export function softQueue(demand, budgets, temperature) {
  const queue = [...demand.keys()].filter((i) => demand[i] > 0 && budgets[i] > 0);
  queue.sort((a, b) => demand[a] / budgets[a] - demand[b] / budgets[b]);
  const ratios = queue.map((i) => demand[i] / budgets[i]);
  const gaps = ratios
    .slice(1)
    .map((ratio, k) => Math.min((ratio - ratios[k]) / ratios[0] / temperature, NO_BLEND));
  return { queue, ratios, gaps };
}

/** @param {number[]} demand @param {number[]} budgets @param {Blur} blur */
export function smoothPrice(demand, budgets, blur) {
  const { sort_temperature: temperature, revenue_sharpness: sharpness } = blur;
  const byDemand = demand.map(() => 0);
  const { queue, ratios, gaps } = softQueue(demand, budgets, temperature);
  if (queue.length === 0) return { price: Infinity, byDemand };

  const soft = new SoftSorted(gaps, [queue.map((i) => demand[i]), ratios]);
  const units = runningTotal(soft.values[0]);
  const prices = soft.values[1].map((ratio) => 1 / ratio);
  const revenue = prices.map((price, k) => price * units[k]);
  const most = revenue.reduce((a, b) => Math.max(a, b));
  const odds = revenue.map((earned) => Math.exp(sharpness * (earned - most)));
  const allOdds = odds.reduce((a, b) => a + b);
  const chances = odds.map((odd) => odd / allOdds);
  const price = dot(prices, chances);

  const byRevenue = chances.map((chance, k) => sharpness * chance * (prices[k] - price));
  const { byGap, byColumn } = soft.backward([
    runningTotal(byRevenue.map((slope, k) => slope * prices[k]).reverse()).reverse(),
    prices.map((each, k) => -(chances[k] + byRevenue[k] * units[k]) * each * each),
  ]);
  const [byUnits, byRatio] = byColumn;
  byGap.forEach((slope, k) => {
    byRatio[k + 1] += slope / ratios[0] / temperature;
    byRatio[k] -= slope / ratios[0] / temperature;
  });
  byRatio[0] -= dot(byGap, gaps) / ratios[0];
  queue.forEach((i, k) => (byDemand[i] = byUnits[k] + byRatio[k] / budgets[i]));
  return { price, byDemand };
}

/**
 * A batch's penalised market hinge, and its gradient.
 * @param {number[]} parameters The weights, then the bias.
 * @param {{X: number[][], signs: number[], budgets: number[]}} batch
 * @param {Blur & {alpha: number}} settings
 */
export function objective(parameters, { X, signs, budgets }, settings) {
  const weights = parameters.slice(0, -1);
  const norm = Math.hypot(...weights);
  const scores = X.map((x) => dot(x, weights) + parameters[weights.length]);
  const demand = scores.map((score) => Math.max(-score, 0) / (norm || 1));
  const forSale = weights.some((weight) => weight > 0);
  const { price, byDemand } = smoothPrice(
    forSale ? demand : demand.map(() => 0),
    budgets,
    settings,
  );
  const affordable = budgets.map((budget) => budget / price);
  const losses = scores.map((score, i) =>
    Math.max(1 - signs[i] * (score + affordable[i] * norm), 0),
  );

  const byBestScore = losses.map((loss, i) => (loss > 0 ? -signs[i] / X.length : 0));
  const byReach = dot(byBestScore, affordable);
  const byScaledDemand = byDemand.map((slope) => slope * (-byReach / price));
  const byScore = byBestScore.map((slope, i) => slope - byScaledDemand[i]);
  const byNorm = byReach - dot(byScaledDemand, demand);
  const byWeights = weights.map(
    (weight, j) =>
      X.reduce((sum, x, i) => sum + byScore[i] * x[j], 0) +
      (byNorm / (norm || 1) + 2 * settings.alpha) * weight,
  );
  return {
    loss: losses.reduce((a, b) => a + b) / X.length + settings.alpha * norm * norm,
    gradient: [...byWeights, byScore.reduce((a, b) => a + b)],
  };
}

/** @param {number[]} values */
function runningTotal(values) {
  let total = 0;
  return values.map((value) => (total += value));
}
