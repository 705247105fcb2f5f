// Runs MASC from wherever the boundary lies, and plots its accuracy beside that of other rules.
import { descend } from "../learning/masc.js";
import { button } from "../parts/controls.js";
import { setText } from "../parts/dom.js";
import { circle, coloured, label, path } from "../parts/marks.js";
import { everyFrame } from "../parts/motion.js";
import { percent } from "../parts/scale.js";

/** @import { Settings } from "../learning/masc.js" */
/** @import { Rule } from "../market/rule.js" */
/** @import { Plot } from "../parts/plot.js" */
/** @import { Store } from "../store.js" */
/** @import { Rivals } from "./plane.js" */

const RUN_MS = 9000;

/**
 * @param {Plot} plot @param {Store} store
 * @param {{settings: Settings, rivals: Rivals}} options
 */
export function training(plot, store, { settings, rivals }) {
  const steps = settings.epochs * Math.ceil(store.scene.X.length / settings.batch_size);
  const begin = () => ({
    descent: descend(store.state.rule, store.outcome.users, settings),
    history: [scores(store.state.rule)],
    rule: store.state.rule,
    others: Object.entries(rivals).map(([name, rule]) => ({ name, ...rule, ...scores(rule) })),
  });
  /** @param {Rule} rule */
  function scores(rule) {
    const { accuracy, accuracyBefore } = store.suppose({ rule });
    return { accuracy, accuracyBefore };
  }
  let run = begin();
  let playing = false;

  /** Take some steps, and say whether any are left. @param {number} count */
  function advance(count) {
    for (let k = 0; k < count && run.history.length <= steps; k++) {
      run.rule = /** @type {Rule} */ (run.descent.next().value);
      run.history.push(scores(run.rule));
    }
    playing &&= run.history.length <= steps;
    store.advance({ rule: run.rule });
    return playing;
  }
  const play = button("Play", () => {
    const wasPlaying = playing;
    store.set({});
    if (wasPlaying) return;
    if (run.history.length > steps) run = begin();
    playing = true;
    let due = 0;
    const cancel = everyFrame((elapsed) => {
      due += (elapsed / RUN_MS) * steps;
      const count = Math.floor(due);
      due -= count;
      return count === 0 || advance(count);
    });
    store.stop = () => {
      cancel();
      playing = false;
    };
  });
  play.className = "masc-primary";
  const step = button("Step", () => (store.stop(), advance(1)));
  plot.controls.append(play, step);

  return () => {
    // Any other rule is the reader's, and training starts afresh from it.
    if (JSON.stringify(store.state.rule) !== JSON.stringify(run.rule)) run = begin();
    const taken = run.history.length - 1;
    setText(play, playing ? "Pause" : taken === steps ? "Train on" : "Play");
    step.setAttribute("aria-disabled", `${taken === steps}`);
    const marks = plot.axes(
      { title: "steps of training", domain: [0, steps] },
      { title: "accuracy", domain: [0.3, 1.04], format: (share) => percent(share, 0) },
    );
    const ranked = [...run.others].sort((a, b) => a.accuracy - b.accuracy);
    for (const other of run.others) {
      const y = plot.y.within(other.accuracy);
      const text = `${other.name} ${percent(other.accuracy)}`;
      const line = path(
        [plot.left, plot.right].map((x) => [x, y]),
        "dashed",
      );
      const name = label([plot.right, y + (other === ranked[0] ? 11 : -10)], text, "end");
      marks.push(coloured(line, other.colour), coloured(name, other.colour));
    }
    const lines = /** @type {const} */ ([
      ["accuracyBefore", "MASC, if nobody buys", "muted"],
      ["accuracy", "MASC, after the market", "masc"],
    ]);
    const now = run.history[taken];
    for (const [measure, text, look] of lines) {
      const points = run.history.map((entry, k) => [
        plot.x.pixel(k),
        plot.y.within(entry[measure]),
      ]);
      const [x, y] = points[taken];
      const higher = (measure === "accuracy") === now.accuracy >= now.accuracyBefore;
      const height = Math.max(y + (higher ? -13 : 14), plot.top + 2);
      marks.push(path(points, `thick ${look}`), circle([x, y], 4, `solid ${look}`));
      marks.push(plot.note([x - 70, height], text, `strong ${look}`));
    }
    plot.draw(marks);
    plot.report({
      "steps taken": `${taken}`,
      "users in each batch": `${Math.min(settings.batch_size, store.scene.X.length)}`,
    });
  };
}
