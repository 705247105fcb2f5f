// What sellers earn at every price, and from which class.
import { circle, upright } from "../parts/marks.js";
import { priceHandle, sellersButton, shownPrice } from "../parts/price.js";
import { priceAxis, sawtooth, sawtoothMarks, shareLabels } from "../parts/sawtooth.js";
import { number } from "../parts/scale.js";

/** @import { Plot } from "../parts/plot.js" */
/** @import { Store } from "../store.js" */

/** @param {Plot} plot @param {Store} store @param {{prices: number[], log: boolean}} options */
export function revenue(plot, store, { prices, log }) {
  const placePrice = priceHandle(plot, store, "x");
  plot.controls.append(sellersButton(store));

  return () => {
    const { outcome, state, scene } = store;
    const { best } = outcome.sale;
    const marks = plot.axes(priceAxis(prices, log), {
      title: "revenue",
      domain: [0, (best?.revenue ?? 1) * (plot.height < 260 ? 1.4 : 1.2)],
    });
    const teeth = sawtooth(plot, outcome);
    const { washes, outline } = sawtoothMarks(plot, teeth, scene.y !== null);
    marks.unshift(...washes);
    marks.push(outline);

    const x = plot.x.within(shownPrice(store));
    const earned = store.state.open ? outcome.revenue : 0;
    const y = plot.y.pixel(earned);
    marks.push(upright(x, plot.bottom, y, "dashed"), circle([x, y], 4, "solid"));
    if (best) {
      const peak = [plot.x.within(best.price), plot.y.pixel(best.revenue)];
      marks.push(circle(peak, 7, "setter"));
      marks.push(plot.note([peak[0], peak[1] - 18], "sellers choose the peak", "strong"));
      if (scene.y) marks.push(...shareLabels(plot, teeth));
    } else {
      const why = outcome.demand.some(Boolean) ? "nobody can buy her way in" : "nobody is rejected";
      marks.push(plot.note([(plot.left + plot.right) / 2, plot.height / 3], why, "muted"));
    }
    placePrice(plot.bottom - 14);
    plot.draw(marks, [], [plot.stem(x, y)]);
    const whose = state.price === null ? "sellers’ price" : "your price";
    plot.report({
      [whose]: outcome.price < Infinity ? number(outcome.price) : "none",
      buyers: outcome.moved.filter(Boolean).length.toLocaleString("en"),
      revenue: number(outcome.revenue),
    });
  };
}
