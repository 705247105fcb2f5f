# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% tags=["install", "remove-cell"]
# Set up the book's code.
from importlib.util import find_spec

if not find_spec("masc_book"):
    raise ModuleNotFoundError(
        "This notebook needs the book's code. Get its folder, and run `make lab` "
        'there. Or run this here, and restart: %pip install "FOLDER[notebooks]"'
    )

from masc_book.site import kernel

kernel.start()

# %% [markdown]
# # Who pays
#
# Our most accurate rules let money decide. Whom does that shut out, and what could a regulator do
# about it? Throughout, we assume that [everyone shops](14_not_everyone_shops.ipynb).
#
# <a id="who-gets-in"></a>Each user is accepted for free, or pays, or is priced out. Here is how
# that depends on wealth on [Folktables](11_folktables.ipynb), where budgets are real incomes.

# %% tags=["hide-input"]
import altair as alt
import numpy as np
import pandas as pd

from masc_book.charts import (
    BUYERS,
    GREY,
    METHOD_COLOURS,
    PANEL,
    figure,
    note,
    panels,
    quantity,
    quote,
    series,
    share,
    table,
)
from masc_book.experiments.leads import lead, standard_error
from masc_book.sources import book_study
from masc_lib import LinearRule, Market, simulate_market

audits = book_study("audits").set_index(["data", "method", "by", "group"]).sort_index()
FATES = {"free": "accepted free", "pay": "pays", "priced_out": "priced out"}


def fates(method: str, *notes: alt.Chart) -> alt.LayerChart:
    rows = audits.loc["folktables", method, "decile"].rename(index=int)
    rows = rows.rename(columns=FATES).reset_index()
    rows = rows.melt("group", list(FATES.values()), "fate", "part")
    rows["turn"] = rows.fate.map(list(FATES.values()).index)
    tenths = "budget, in tenths from poorest to richest"
    bars = alt.Chart(rows).mark_bar(size=25)
    bars = bars.encode(
        x=quantity(
            "group", tenths, [0.5, 10.5], values=[1, 5, 10], format="d", grid=False
        ),
        y=share("part", "share of the tenth"),
        color=series("fate", list(FATES.values()), [BUYERS, BUYERS, GREY]),
        # Fainter, and not paler, so that it is the weaker green on a dark page too.
        opacity=series("fate", list(FATES.values()), [0.35, 0.9, 0.6]),
        order="turn:Q",
    )
    accuracy = audits.accuracy["folktables", method, "all", "all"]
    title = f"{method.capitalize()}: {accuracy:.1%} accurate"
    return alt.layer(bars, *notes, title=title, width=PANEL, height=200)


figure(
    panels(
        fates("naive"),
        fates("robust", note("the poor are\nshut out", 3, 0.8, dx=0, dy=0)),
    ),
    description="Who is accepted free, pays or is priced out, by budget decile. The robust learner "
    "prices out most of the poorest tenth and accepts nearly all of the richest.",
    caption="Stored means of ten splits, at scale 1024. "
    "The accurate rule shuts out most of the poor, and makes most others pay.",
)

# %% tags=["remove-cell"]
# Check.
whole = audits.xs(("all", "all"), level=["by", "group"])
for data in ("adult", "folktables"):
    accepted = audits.accepted[data, "robust", "decile"]
    assert accepted["10"] > 2 * accepted["1"]
    assert whole.welfare[data].idxmax() == "naive"
assert audits.accepted["folktables", "robust", "decile", "1"] < 0.5
quote(
    naive_welfare=f"{whole.welfare['folktables', 'naive']:.0%}",
    robust_welfare=f"{whole.welfare['folktables', 'robust']:.0%}",
    adult_welfare=f"{whole.welfare['adult', 'naive']:.0%} to "
    f"{whole.welfare['adult', 'robust']:.0%}",
)

# %% [markdown]
# <a id="what-accuracy-costs"></a>Accuracy comes out of the users' pockets. Their
# [welfare](01_market.ipynb#keeping-score), the share of all money that stays with accepted users,
# falls from <span data-quote="naive_welfare">80%</span> under the naive rule to
# <span data-quote="robust_welfare">49%</span> under the
# [robust](12_cliffs.ipynb#a-learner-that-keeps-its-distance) one. On Adult it falls from
# <span data-quote="adult_welfare">93% to 27%</span>.
#
# <a id="by-sex-and-race"></a>No rule sees anyone's sex or race, but budgets differ between groups.
# So even among those who *should* be accepted, some groups fare worse.

# %% tags=["hide-input"]
GROUPS = {
    ("sex", "Female"): "women",
    ("sex", "Male"): "men",
    ("race", "American Indian or Alaska Native"): "American Indian, Alaska Native",
    ("race", "Asian"): "Asian",
    ("race", "Black"): "Black",
    ("race", "White"): "White",
}
shut_out = audits.positives_priced_out.unstack("method")
shown = shut_out.loc["folktables"].loc[list(GROUPS), ["naive", "robust"]]
shown.insert(0, "employed", audits.positives["folktables", "robust"][list(GROUPS)])
shown = shown.set_axis(list(GROUPS.values())).rename_axis(columns=None)
table(
    shown,
    {"employed": ",.0f", "naive": ".0%", "robust": ".0%"},
    caption="The employed test users of Folktables, and the share whom each rule prices out.",
    emphasise=[("women", "robust"), (shown.robust.idxmax(), "robust")],
)

# %% tags=["remove-cell"]
# Check.
assert audits.positives["folktables", "robust"][list(GROUPS)].min() > 50
assert shown.robust["women"] > shown.robust["men"] + 0.05
assert (
    shut_out.robust["adult", "sex", "Female"] < shut_out.robust["adult", "sex", "Male"]
)

# %% [markdown]
# The pattern belongs to the data: on Adult, positive women are priced out no more often than men.
# So measure your own, with `audit_market`.
#
# ## Three tools
#
# A regulator has three obvious tools. She can give the poor a
# <b class="masc-term voucher">voucher</b> to spend on features, put a **cap** on prices, or bound
# what the rule may cost. Drag the voucher up, and watch the price. Then drag the cap to the left.

# %% tags=["hide-input"]
from masc_book.figures import parts
from masc_book.figures.interactive import Figure
from masc_book.figures.scene import Scene

rng = np.random.RandomState(0)
demand = np.maximum(rng.normal(1.5, 1.3, 400), 0).round(3)
budgets = rng.lognormal(1, 0.5, 400).round(3)
Figure(
    Scene.of_demand(demand, budgets, voucher=0),
    parts.voucher(4),
    parts.profit((0.2, 20), drag=["cap"]),
    description="Budgets from poorest to richest, split by who gets in free, buys or stays out, "
    "with a movable voucher on top of the poorer half's. Beside them is the sellers' profit at "
    "every price, with a movable cap.",
    caption="400 made-up users. A large voucher raises the price, which pushes some of the richer "
    "half out. A cap lets more of both halves in.",
).show()

# %% [markdown]
# ## Who ends up with a subsidy?
#
# Sellers price to budgets, so they answer a subsidy with a higher price.
#
# > <a id="subsidy"></a>**Proposition (A proportional subsidy lets nobody in).** In the paper's
# > market, multiply every budget by $k > 0$. Then the price and the revenue are multiplied by $k$,
# > and the same users are accepted.
#
# **Proof.** Every top price $b / u$ is multiplied by $k$. So the price $k \rho$ attracts the buyers
# that $\rho$ did, and earns $k$ times as much. This holds for every $\rho$, including the best. ∎

# %% tags=["remove-cell"]
# Check.
rule, X = LinearRule([1]), -demand[:, None]
before = simulate_market(rule, X, budgets)
to_sellers = {}
for k in (1.25, 2):
    after = simulate_market(rule, X, k * budgets)
    assert np.isclose(after.price, k * before.price)
    assert (after.accepted == before.accepted).all()
    redeemed = np.minimum((k - 1) * budgets, after.cost)
    to_sellers[k] = (after.revenue - before.revenue) / redeemed.sum()
    saving = before.cost - (after.cost - redeemed)
    assert (saving[before.moved] > 1e-9).sum() == before.moved.sum() - 1
quote(sellers_little=f"{to_sellers[1.25]:.0%}", sellers_much=f"{to_sellers[2]:.0%}")

# %% [markdown]
# Sellers do not get it all, though, if buyers spend the subsidy before their own money. Among the
# figure's users they capture <span data-quote="sellers_little">50%</span> of what is spent when
# $k = 1.25$, and <span data-quote="sellers_much">63%</span> when $k = 2$. Every buyer but the price
# setter gains.
#
# To let anyone new in, a voucher must change the ratios between budgets. So we give only the poorer
# half a voucher, worth a quarter of the median budget. We try it on Adult at scale 32 with no
# limits, for both kinds of budget, and on
# [credit](13_what_can_be_bought.ipynb#learning-within-limits) within its limits, at one price.
# First the rule stays as it was, and then the learner, who still wants only accuracy, retrains it.
# The second panel does the same with a cap at half of the sellers' price.

# %% tags=["hide-input"]
STAGES = ["before", "with it", "retrained"]
vouchers, caps = book_study("vouchers"), book_study("caps")
targeted = vouchers[vouchers.holders == "poorer half"]
helped = targeted.groupby(["rule", "voucher", "case"]).mean(numeric_only=True)
capped = caps.groupby(["rule", "share", "case"]).mean()


def staged(means: pd.DataFrame, off: object, on: object) -> pd.DataFrame:
    keys = [("robust", off), ("robust", on), ("retrained", on)]
    return pd.concat([means.loc[key] for key in keys], keys=range(3), names=["stage"])


by_voucher, by_cap = staged(helped, False, True), staged(capped, np.inf, 0.5)
CASES = ["Adult", "label-blind", "Adult, hours", "credit"]


def answered(rows: pd.DataFrame, title: str, *notes: alt.Chart) -> alt.LayerChart:
    rows = rows.poorer_accepted.rename({"credit, one delay": "credit"}).reset_index()
    labels = f"{STAGES}[datum.value]"
    base = alt.Chart(rows).encode(
        x=quantity("stage", " ", [0, 2], values=[0, 1, 2], labelExpr=labels),
        y=share("poorer_accepted", "poorer half accepted"),
        color=series("case", CASES),
    )
    marks = base.mark_line(), base.mark_circle(size=40, opacity=1)
    return alt.layer(*marks, *notes, title=title, width=200, height=220)


undone = round(by_cap.poorer_accepted[2, "Adult"], 2)
figure(
    panels(
        answered(by_voucher, "A voucher"),
        answered(
            by_cap, "A cap at half the price", note("undone", 2, undone, dx=-40, dy=-4)
        ),
    ),
    description="The share of the poorer half who are accepted before a voucher or a cap, with it, "
    "and after the rule is retrained. Both help greatly on Adult. Retraining takes back half of "
    "the voucher's help, and all of the cap's unless purchases have limits.",
    caption="The robust rule, as stored means of ten splits. Retraining takes back much of the "
    "help. Under the cap, credit sells only the latest delay, and “Adult, hours” only hours.",
)

# %% tags=["remove-cell"]
# Check.
naive_gain = helped.loc["naive", True] - helped.loc["naive", False]
assert (naive_gain.revenue / naive_gain.redeemed > 0.5).all()
assert by_voucher.price[1, "Adult"] < by_voucher.price[0, "Adult"]
assert naive_gain.richer_kept["Adult"] < 0
everyone = vouchers.query("holders == 'everyone' and rule == 'retrained'")
everyone = everyone.groupby("case").poorer_accepted.mean()
assert everyone["Adult"] < by_voucher.poorer_accepted[2, "Adult"]
accuracy = by_voucher.accuracy.xs("Adult", level="case")
quote(
    voucher_fall=f"{accuracy[0]:.1%} to {accuracy[1]:.1%}",
    voucher_retrained=f"{accuracy[2]:.1%}",
    everyone_in=f"{everyone['Adult']:.0%}",
    targeted_in=f"{by_voucher.poorer_accepted[2, 'Adult']:.0%}",
)

# %% [markdown]
# On Adult the voucher makes the poor worth serving. Sellers cut their price, and the robust rule
# falls off its [cliff](12_cliffs.ipynb), from
# <span data-quote="voucher_fall">95.0% to 65.1%</span>. Retrained, it recovers to
# <span data-quote="voucher_retrained">82.2%</span>, and admits
# <span data-quote="targeted_in">46%</span> of the poorer half. Had everyone been given the voucher,
# it would admit only <span data-quote="everyone_in">24%</span>.
#
# Where does the money go? A row below can add up to more than 100, because users who newly get in
# gain something that nobody had before, and spend their own money too.

# %% tags=["hide-input"]
GAINS = {
    "revenue": "sellers",
    "poorer_kept": "poorer half",
    "richer_kept": "richer half",
}
accounts = targeted.set_index(["case", "rule", "voucher", "split"]).sort_index()
gains = {}
for case in ("Adult", "label-blind", "credit"):
    for name in ("naive", "robust"):
        new, old = (accounts.loc[case, name, held] for held in (True, False))
        gains[case, name] = (
            100 * (new[list(GAINS)] - old[list(GAINS)]) / new.redeemed.mean()
        )
shown = pd.DataFrame(
    {
        f"{case}, {name}": rows.agg(
            lambda gain: f"{gain.mean():z.0f} ± {standard_error(gain):.0f}"
        )
        for (case, name), rows in gains.items()
    }
).T.rename(columns=GAINS)
table(
    shown.map(lambda text: text.replace("-", "\N{MINUS SIGN}")),
    caption="Who gains from each 100 of voucher money that is spent, with the rule unchanged.",
    emphasise=[(row, "sellers") for row in shown.index if "naive" in row],
)

# %% tags=["remove-cell"]
# Check.
assert gains["label-blind", "robust"].richer_kept.mean() < 0

# %% [markdown]
# Under the naive rule, sellers take over half on average. And the richer half, who get no voucher,
# can lose by it.
#
# ## Whom does a cap help?
#
# A cap costs the regulator nothing, and comes with a guarantee.
#
# > <a id="cap-helps"></a>**Proposition (A cap harms no user).** Fix the rule, and add a cap to the
# > paper's market. Then everyone who was accepted is still accepted, and pays no more than before.
#
# **Proof.** If the old price is allowed, it still earns the most, and nothing changes. Otherwise
# the new price is lower, so every bill is smaller. ∎
#
# We cap the price of each feature, such as an hour of work. A cap on a point of score could be
# dodged by multiplying the weights.

# %% tags=["remove-cell"]
# Check.
free, held, again = (by_cap.loc[stage] for stage in range(3))
saved = held - free
rich_part = saved.richer_kept / (saved.richer_kept + saved.poorer_kept)
left = (again - free)[["accuracy", "poorer_accepted"]].abs().max(axis=1)
assert (left[["Adult", "label-blind"]] < 0.02).all()
assert left["Adult, hours"] > 0.15
quote(
    mild_cap=f"{capped.accuracy['robust', 0.8, 'Adult']:.1%}",
    rich_part=f"{rich_part['Adult']:.0%}",
    more_units=f"{again.units['Adult'] / free.units['Adult']:.1f}",
)

# %% [markdown]
# On Adult, even a cap at 80% of the price takes the robust rule down to
# <span data-quote="mild_cap">67.4%</span>. Barred from their best price, sellers often drop far
# below the cap and serve nearly everyone. Still, <span data-quote="rich_part">77%</span> of the
# users' gain from the cap at half the price goes to the richer half, who were the ones paying.
#
# But the guarantee holds only while the rule stands still. Retrained, the rule answers cheaper
# units by demanding <span data-quote="more_units">1.8</span> times as many, and the poor are shut
# out as before. [Limits](13_what_can_be_bought.ipynb) hold it back. When only hours are for sale,
# it cannot demand ever more of them, and much of the cap's help survives.
#
# ## The frontier of accuracy and burden
#
# The third tool binds the rule itself. Given `max_burden`, the robust learner seeks the most
# accurate rule whose [burden](01_market.ipynb#keeping-score) on the positives stays within that
# bound.

# %%
from masc_lib import RobustMarketClassifier, load_adult

train, _, test = load_adult().rescale(32).split(random_state=0)
model = RobustMarketClassifier(len(test), max_burden=0.35, random_state=0)
model.fit(train.X, train.y, train.budgets)

outcome = simulate_market(model, test.X, test.budgets, test.y)
print(f"accuracy {outcome.accuracy:.1%}, burden {outcome.burden:.0%}")

# %% [markdown]
# Tightening the bound traces a frontier. For comparison, the **moved bar** keeps the naive weights,
# and takes the best threshold within the bound.

# %% tags=["hide-input"]
frontier = book_study("frontier")
overall = frontier[frontier.group == "all"]
by_point = overall.groupby(["case", "rule", "share"])
points = by_point[["accuracy", "burden"]].mean()
error = by_point.accuracy.agg(standard_error)
points = points.assign(low=points.accuracy - error, high=points.accuracy + error)
NAMES = {"Adult": "Adult", "label-blind": "Label-blind Adult", "credit": "Credit"}


def frontier_panel(case: str) -> alt.LayerChart:
    x = quantity("burden", "burden", [0, 1.3], values=[0, 0.5, 1], format="%")
    y = quantity("accuracy", "accuracy", [0.6, 1], values=[0.6, 0.8, 1], format="%")
    colours = [METHOD_COLOURS["robust"], METHOD_COLOURS["threshold"]]
    base = alt.Chart(points.loc[case].reset_index().drop(columns="share")).encode(
        x=x, color=series("rule", ["robust", "moved bar"], colours)
    )
    half = points.loc[case, "robust", 0.5].round(3)
    return alt.layer(
        base.mark_rule(clip=True).encode(y={**y, "field": "low"}, y2="high"),
        base.mark_line().encode(y=y),
        base.mark_circle(size=35, opacity=1).encode(y=y),
        note(
            "half the\nburden",
            half.burden,
            half.accuracy,
            dx=16,
            dy=24 if case == "Adult" else -24,
        ),
        title=NAMES[case],
        width=PANEL,
        height=170,
    )


figure(
    panels(*map(frontier_panel, NAMES)),
    description="Accuracy rises with burden in all three settings, steeply on Adult and hardly at "
    "all elsewhere. On Adult the moved bar and the robust learner lie on nearly the same curve. On "
    "the credit table the moved bar stops early, below the robust learner.",
    caption="Test users, as stored means of ten splits with one standard error. Each line's "
    "rightmost point has no bound.",
    legend=True,
)

# %% tags=["remove-cell"]
# Check.
splits = overall.pivot_table("accuracy", "split", ["case", "rule", "share"])
halving = {
    case: lead(splits[case, "robust", np.inf], splits[case, "robust", 0.5])
    for case in NAMES
}
gaps = (
    points.xs("robust", level="rule") - points.xs("moved bar", level="rule")
).accuracy
assert gaps[["Adult", "label-blind"]].abs().max() < 0.015
bounded = overall.query("rule == 'robust' and share < inf")
assert (bounded.low <= bounded.limit).all()
assert bounded.positives_out_of_reach.max() == 0
groups = frontier[frontier.rule == "robust"].pivot_table(
    "burden", ["case", "share"], "group"
)
times = groups["poorer half"] / groups["richer half"]
assert (groups["poorer half"].groupby("case").diff().dropna() > 0).all()
quote(
    half_adult=f"{halving['Adult']}",
    half_blind=f"{halving['label-blind']}",
    half_credit=f"{halving['credit']}",
    credit_lead=f"{lead(splits['credit', 'robust', 0.5], splits['credit', 'moved bar', 0.5])}",
    worst_excess=f"{(bounded.burden / bounded.limit).max() - 1:.0%}",
    times_free=f"{times['Adult', np.inf]:.1f}",
    times_tight=f"{times['Adult', 0.125]:.1f}",
)

# %% [markdown]
# Halving the burden costs <span data-quote="half_adult">8.3 ± 0.7</span> points on Adult, whose
# budgets give the label away. It costs only <span data-quote="half_blind">1.1 ± 0.3</span> with
# label-blind budgets, and <span data-quote="half_credit">0.5 ± 0.3</span> on credit. On those two,
# the most accurate rule doubles the burden for very little.
#
# One finding goes against our learner. On both versions of Adult, simply moving the bar does about
# as well. The search pays only on credit, where it leads by
# <span data-quote="credit_lead">4.0 ± 1.6</span> points at half the burden.
#
# <a id="is-the-limit-kept-on-new-users"></a>The bound carries over to new users: no test burden
# exceeds it by more than <span data-quote="worst_excess">6%</span> of itself. Nor can it be dodged
# by putting positives out of reach, since each then counts as losing her whole budget.
#
# <a id="who-carries-the-burden"></a>But the bound says nothing about who carries the load.
# Tightening it helps the poorer half, but need not make the loads more equal. On Adult, the poorer
# half's burden is <span data-quote="times_free">1.6</span> times the richer half's with no bound,
# and <span data-quote="times_tight">7.3</span> times with the tightest.
#
# > **Recap.**
# >
# > - Accurate rules price out the poor, and some groups more than others.
# > - Sellers capture much of a voucher, and retraining can undo a cap.
# > - Retraining cannot undo a bound on burden, which is cheap unless budgets give the label away.
#
# ## Exercises
#
# > **Exercise 1.** Three users each need one unit, and have budgets of 1, 1 and 1.5. The first gets
# > a voucher worth 3. Who is accepted before, and after?

# %% [markdown]
# <details><summary>Show the solution</summary>
#
# **Solution.** Before, the price 1 earns 3 and the price 1.5 earns only 1.5, so all three get in.
# After, the first user can pay 4. Selling to her alone earns 4, which beats the 3 that either lower
# price earns. She hands over the voucher and all her own money, and the other two are shut out.
#
# </details>

# %%
# Solution.
for money in ([1, 1, 1.5], [4, 1, 1.5]):
    outcome = simulate_market(LinearRule([1], -1), [[0], [0], [0]], money)
    print(f"price {outcome.price:g}, accepted: {outcome.accepted.tolist()}")

# %% [markdown]
# > **Exercise 2.** With budgets of 10, 3 and 3, sellers ask 10. What do they ask under a cap of 8?
# > How could the rule's owner bring back the old outcome?

# %% [markdown]
# <details><summary>Show the solution</summary>
#
# **Solution.** At the cap, sellers would earn 8 from the first user. The price 3 earns 9, so they
# drop far below the cap and everyone gets in. The owner can double the threshold, so that each user
# needs two units. Sellers then ask 5 for a unit, which the cap allows, and the first user alone
# gets in for a bill of 10.
#
# </details>

# %%
# Solution.
for threshold in (1, 2):
    outcome = simulate_market(
        LinearRule([1], -threshold),
        [[0], [0], [0]],
        [10, 3, 3],
        market=Market(price_caps={0: 8}),
    )
    print(
        f"threshold {threshold}: price {outcome.price:g}, {outcome.moved.sum()} get in"
    )
