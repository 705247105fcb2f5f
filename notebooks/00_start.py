# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% tags=["install", "remove-cell"]
# Install the book's code if it is missing, as it is on Colab.
from importlib.util import find_spec

if not find_spec("masc_book"):
    from IPython import get_ipython

    source = "..[notebooks]"
    get_ipython().run_line_magic("pip", f'install --quiet "{source}"')

# %% [markdown]
# # Classifiers that induce markets
#
# A college admits students by their grades, so tutors start to sell higher grades. Where should the
# college draw the line?

# %% tags=["remove-input"]
import altair as alt
import numpy as np
import pandas as pd

from masc_book import populations
from masc_book.charts import quote, table
from masc_book.figures import parts
from masc_book.figures.interactive import Figure, Step
from masc_book.figures.scene import Scene, rounded_rule
from masc_lib import LinearRule, MASCClassifier

# Two overlapping classes. Positives have more of both features, and tend to be richer.
rng = np.random.RandomState(0)
y = np.arange(120) % 2
X = rng.normal(3.7 + 2.4 * y[:, None], 1.1, (120, 2)).round(2)
wealth = (0.55 * rng.uniform(size=120) + 0.45 * y).round(2)


def line(bar: float, degrees: float = 45) -> LinearRule:
    """Return the rule whose boundary lies this far beyond the middle of the picture."""
    weights = np.array([np.cos(np.radians(degrees)), np.sin(np.radians(degrees))])
    return rounded_rule(LinearRule(weights, -5 * weights.sum() - bar))


grades = pd.DataFrame(X, columns=["maths grade", "writing grade"])
scene = Scene(grades, wealth, y, rule=line(0), stretch="geometric", inequality=16)


def accuracy(rule: LinearRule, **settings: float) -> float:
    return scene.outcome(scene.state_with(rule=rule, **settings)).accuracy


# The paper's MASC wants features near [0, 1]. Like the reader, it keeps its best try.
masc = MASCClassifier(C=1, epochs=300, scale_free=False, random_state=0, progress=False)
masc.fit(X / 10, y, 16**wealth)
tries = [rounded_rule(LinearRule(r.weights / 10, r.bias)) for r in masc.rule_curve_]
rival = max(tries, key=accuracy)

natural, raised = scene.outcome(), scene.outcome(scene.state_with(rule=line(1.5)))
market = ["plane", "line", "budgets", "revenue"]
steps = [
    Step(
        "Here are the students.",
        "The college wants to accept the blue circles and reject the orange squares. "
        "All that it can see is their two grades. Press Next.",
        show=["plane"],
        open=False,
    ),
    Step(
        "The college draws a line.",
        "Solid marks are accepted, and hollow ones are rejected. Drag the line. "
        "The best place for it seems to be between the two groups.",
        point_at="boundary",
        show=["plane", "line"],
        open=False,
    ),
    Step(
        "Grades are for sale.",
        "Tutoring has a fixed price, and a larger mark has a larger budget. Whoever can "
        "afford it buys her way in, along a green arrow. Drag the line, and see who "
        "follows.",
        point_at="boundary",
        show=["plane", "line", "budgets"],
        price=3,
    ),
    Step(
        "Sellers choose the price.",
        "Tutors charge whatever earns them most, and most orange students can pay that. "
        "Drag the price, to see that no other earns more.",
        point_at="price",
        show=market,
    ),
    Step(
        "A higher bar can help.",
        "We have raised the line, so blue students must buy too. They are richer, so "
        "sellers charge more, and orange students cannot pay. Drag the line back down "
        "to compare.",
        point_at="boundary",
        show=market,
        rule=line(1.5),
    ),
    Step(
        "But only if budgets are unequal.",
        "Now everyone has the same budget, and the raised line fails. Move the slider "
        "to the right to make the blue students richer again.",
        point_at="inequality",
        show=market,
        rule=line(1.5),
        inequality=1,
    ),
    Step(
        "Can you beat MASC?",
        "MASC is a method that learns the line. Slide and turn yours.",
        point_at="angle",
        show=[*market, "boundary"],
        beat=("MASC", rival),
    ),
]
opening = Figure(
    scene,
    parts.plane((0.8, 9.2)).with_controls(
        parts.slider("inequality", "Largest budget", range(1, 33))
    ),
    parts.revenue((0.1, 100)),
    steps=steps,
    description="Students with two grades, revealed in steps: a line that can be dragged, "
    "arrows from those who buy their way across it, and the sellers' revenue at every price.",
    caption="These 120 students are made up.",
)
opening.show()

# %% tags=["remove-cell"]
equal = max(accuracy(line(bar / 10), inequality=1) for bar in range(-20, 41))
by_hand = max(
    accuracy(line(bar / 4, degrees))
    for bar in range(16)
    for degrees in range(0, 91, 10)
)
assert natural.accepted[y == 0].mean() > 0.5 > 0.1 > raised.accepted[y == 0].mean()
assert natural.price < 3 < raised.price
assert raised.accuracy_before < natural.accuracy_before < raised.accuracy
assert equal < 0.6
for bar in range(41):
    alike = scene.outcome(scene.state_with(rule=line(bar / 10), inequality=1))
    assert alike.moved[alike.demand > 0].mean() > 0.5
    assert alike.accepted.mean() > 0.9
assert 0.9 < accuracy(rival) < by_hand  # The challenge is hard, and can be won.
quote(
    natural_before=f"{natural.accuracy_before:.1%}",
    natural_after=f"{natural.accuracy:.1%}",
    raised_before=f"{raised.accuracy_before:.1%}",
    raised_after=f"{raised.accuracy:.1%}",
    equal_best=f"{equal:.1%}",
)

# %% [markdown]
# <a id="what-the-figure-shows"></a>When a classifier is deployed, the people whom it rejects will
# pay for the features that it rewards, and someone will sell them. So every classifier creates, or
# *induces*, a market. Moving the line changes the price, and the price decides who gets in. That is
# the idea of the paper [*Learning Classifiers That Induce
# Markets*](https://arxiv.org/abs/2502.20012), which this book explains, reruns and tests.
#
# We call these people **users**. The <b class="masc-term positive">positives</b> should be
# accepted, and the <b class="masc-term negative">negatives</b> rejected. A purchase changes a
# user's features and never her label: it only fools the classifier.
#
# Step through the figure, and you meet two lines. The obvious one runs between the two groups. It
# has an accuracy of <span data-quote="natural_before">93.3%</span> until the market opens, and
# <span data-quote="natural_after">65.8%</span> afterwards. A raised line, which rejects many
# positives too, starts worse at <span data-quote="raised_before">76.7%</span>, and ends at
# <span data-quote="raised_after">95.8%</span>. The positives are richer here, and buy their way
# back in. This page explains why only they can, how a learner can find such a line, and why you
# might not want it to.
#
# ## The price is a sort
#
# A linear classifier, or **rule**, gives each user a **score**, $w^\top x$, and accepts her if it
# reaches a **threshold** $t$, the bar. With weights of length 1, a rejected user's shortfall is her
# distance to the line. We call it her **demand**, $u$. She also has a **budget** $b$, the most that
# she would pay to be accepted.
#
# Users care only about score. If maths tutoring gave more score for the money than writing did,
# everyone would buy maths. So while any amount can be bought, in effect one thing is for sale, a
# unit of score, and it has one price, $\rho$. A user buys all that she needs if the bill $\rho u$
# is within her budget, and otherwise nothing. In other words, she buys at any price up to her **top
# price**, $b/u$.
#
# The sellers act as one, have no costs, and charge everyone the same price. They want the most
# revenue, which is the price times the units sold. A higher price earns more from each
# <b class="masc-term buyer">buyer</b>, and leaves fewer buyers.

# %% tags=["remove-input"]
six = populations.six_rejected()
queue = Scene.of_demand(six.demand, six.budget, price=3)
Figure(
    queue,
    parts.queue((0, 5.5), user="E"),
    parts.revenue((0, 5.5), log=False, title="Revenue at every price"),
    description="Six users as blocks in a falling staircase, cut by a movable price line, "
    "beside the sawtooth of revenue at every price.",
    caption="Each block is a rejected user, as wide as her demand and as tall as her top "
    "price. Drag the price to make the green area as large as you can. Then raise E's "
    "top price, until the peak jumps to her.",
).show()

# %% [markdown]
# The best price is always somebody's top price, because any other could be raised a little without
# losing a buyer. So sort the users from the highest top price down, and keep a running total of
# their demand. Multiply each top price by the total so far, and take the largest product.

# %% tags=["remove-input"]
working = six.assign(
    **{"top price": six.budget / six.demand, "units sold": six.demand.cumsum()}
)
working["revenue"] = working["top price"] * working["units sold"]
table(
    working,
    "g",
    emphasise=[working.revenue.idxmax()],
    caption="D's top price earns most, so everyone from A to D buys at that price.",
)

# %% tags=["remove-cell"]
best = queue.outcome(queue.state_with(price=None))
assert (six.index[best.setter], best.revenue) == ("D", working.revenue.max())
richer = queue.state_with(price=None, edits={"4": {"budget": 7}})
assert six.index[queue.outcome(richer).setter] == "E"

# %% [markdown]
# The price depends on all the rejected users together, and on nobody who is accepted for free. The
# obvious line rejects mostly negatives, so sellers choose a price that negatives can pay. That is
# why it fails.
#
# ## Money adds to the score
#
# At the price $\rho$, a budget of $b$ buys $b/\rho$ units of score. So a user ends up accepted
# exactly when
#
# $$ w^\top x + \frac{b}{\rho} \;\ge\; t. $$
#
# Budgets may be known in training, but a deployed classifier never sees one. Yet together with its
# market, it acts as a linear classifier of features *and* money. The designer chooses $w$ and $t$,
# and the sellers choose the exchange rate between money and score.

# %% tags=["remove-input"]
rng = np.random.RandomState(0)
labels = np.arange(100) % 2
scores = pd.DataFrame({"score": rng.normal(4 + 2 * labels, 1.2).round(3)})
budgets = rng.normal(3.5 + 2.5 * labels, 1.3).round(3)
Figure(
    Scene(scores, budgets, labels, rule=LinearRule([1], -7)),
    parts.budget_plane((0, 12), 10),
    parts.revenue((0.1, 100)),
    description="Users placed by score and budget, with a slanted line between those who "
    "end up accepted and those who do not, beside the sellers' revenue at every price.",
    caption="The rule is the dashed threshold, but these made-up users get in, and are drawn "
    "solid, if they lie above the slanted line. Drag the price. The lower it is, the more "
    "score money buys, and the flatter the line.",
).show()

# %% [markdown]
# This one fact explains the rest. If positives tend to be richer, budgets say something about the
# label, and a market lets the classifier use it. If budgets say nothing, money only adds noise to
# the score.
#
# ## Two hills, and an entrance fee
#
# The designer cannot set the price, but she can choose the sellers' customers. Raise the bar until
# positives are rejected too, and the revenue curve has two hills. One is a low price that nearly
# everyone can pay. The other is a high price that only positives can pay, because they are richer
# and have less far to go.

# %% tags=["remove-input"]
bells = populations.two_bells(seed=0, richest=5)
hills = Scene(
    pd.DataFrame({"score": bells.x}),
    (bells.x + 1) / 2,
    bells.y,
    rule=LinearRule([1], -0.6),
    stretch="linear",
    inequality=5,
)
Figure(
    hills,
    parts.histogram("feature", (-1, 3), 0.1),
    parts.revenue((0.1, 100)),
    description="Two bell-shaped classes and a movable threshold, beside a revenue curve "
    "with one hill at a low price and another at a price that only positives can pay.",
    caption="These made-up budgets rise with the score. Drag the threshold slowly up to 1. "
    "When the blue hill becomes the taller one, the price jumps, and nearly all the "
    "negatives drop out at once.",
).show()

# %% tags=["remove-cell"]
low, high = hills.outcome(), hills.outcome(hills.state_with(rule=LinearRule([1], -1)))
assert (
    low.accepted[bells.y == 0].mean() > 0.8 > 0.1 > high.accepted[bells.y == 0].mean()
)

# %% [markdown]
# So a higher bar helps by making the richer customers worth more to sellers than the poorer ones.
# The sellers then keep the negatives out, for their own profit. Being nearer the line is not
# enough. With equal budgets nobody can pay a larger bill, so at every height of the bar sellers
# serve most of those whom it rejects. The students of the first figure then nearly all get in, and
# since half are negatives, accuracy is at best <span data-quote="equal_best">51.7%</span>.
#
# Raise the bar very far, and everyone needs almost the same number of units, so every buyer gets
# almost the same bill. The features stop mattering. The classifier has become an **entrance fee**:
# it rejects everyone, and then admits whoever can pay.
#
# ## MASC learns where to draw the line
#
# Ordinary training would never raise the bar, since it sees only that more positives are rejected.
# We call a model that is trained in that way <b class="masc-term naive">naive</b>. **Market-aware
# strategic classification**, or <b class="masc-term masc">MASC</b>, trains on features, labels and
# budgets, and makes two changes.
#
# First, it judges each user by the score that she can afford. With labels $y = \pm 1$, the usual
# hinge loss becomes the **market hinge**:
#
# $$ \max\Big(0,\; 1 - y\,\big(w^\top x + \frac{b}{\rho} - t\big)\Big). $$
#
# Second, it treats $\rho$ as a function of the classifier. The exact price comes from a sort and a
# maximum, so it jumps, and its gradient cannot see a jump coming. MASC uses a soft sort and a
# softmax in their place, which gives a **smooth price**. Each step of gradient descent prices a
# batch of users, and differentiates the loss through that price. So it allows for how sellers will
# react. The trained model is an ordinary linear classifier, which needs no budgets.

# %% tags=["remove-input"]
from masc_book.figures.ready_made import training_figure

crowd = populations.richer_positives(seed=0)
watched = MASCClassifier(C=1, scale_free=False, random_state=0, progress=False)
run = training_figure(
    watched,
    crowd[["x1", "x2"]].to_numpy(),
    crowd.y.to_numpy(),
    crowd.budget.to_numpy(),
    window=(0, 1.1),
    fixed_price=False,
    caption="Press Play to train MASC on made-up users, starting from the naive line. It "
    "raises the bar until sellers switch to the high price, and accuracy after the "
    "market jumps. Some runs never make that jump. Faint green lines are purchases.",
)
run.show()

# %% tags=["remove-cell"]
trained = run.scene.outcome(run.scene.state_with(rule=watched.rule_curve_[-1]))
assert run.scene.outcome().accuracy < 0.7 < 0.95 < trained.accuracy

# %% [markdown]
# A jump can also go the wrong way: with slightly different users, the low hill may win again. Our
# own <b class="masc-term robust">robust</b> learner guards against that. It uses no gradient. It
# tries random changes to a rule, and moves towards those that are most accurate, at the exact
# price, over many random samples of the users. It matches or slightly beats MASC in what follows,
# so we quote its numbers as the best case for the idea.
#
# ## Does it work on real people?
#
# **Adult** is a census table whose positives earn over \$50,000 a year, thinned so that they are a
# little over half. The people are real, and the market is simulated. We sell only what a person can
# change, such as education and hours of work, and only up to the highest value in the census. The
# cheapest feature can then run out, but we still assume one price.
#
# The census records no budgets. The paper estimates them from capital gains, and makes the largest
# 1,024 times the smallest. There is a catch: *its estimate uses each person's label*, so being rich
# nearly gives the answer away. We therefore also try **label-blind** budgets, which are estimated
# without it.
#
# The paper also assumes that everyone **shops**: each rejected user knows the rule, and buys if she
# can afford to. In life many will not, and they present the features that they have.
#
# The chart adds three rules to those that you have met. *Unbuyable* ignores every feature that is
# for sale. *Retraining* keeps refitting the naive model on what users present. The last,
# <b class="masc-term few-shop">robust, few shop</b>, is the robust learner trained to do well
# whether a quarter of the users shop or all do.

# %% tags=["remove-input"]
from masc_book.charts import GREY, METHOD_COLOURS, figure, panels, quantity, series
from masc_book.experiments.studies.baselines import baseline_scores
from masc_lib import book_results, book_study

RULES = {
    "naive": "naive",
    "unbuyable": "unbuyable",
    "retraining": "retraining",
    "MASC": "MASC, scale-free",
    "all": "robust",
    "quarter": "robust, few shop",
}
BUDGETS = {
    "adult": "the paper's",
    "adult-8": "less unequal",
    "label-blind": "label-blind",
}
study = book_study("participation")
means = study.groupby(["data", "rule"])[["before", "after", "accepted_before"]].mean()
means["quarter"] = 0.25 * means.after + 0.75 * means.before
no_market = baseline_scores("adult").mean()

rows = means.loc[list(BUDGETS), ["before", "after"]].reset_index()
rows = rows.assign(data=rows.data.map(BUDGETS), rule=rows.rule.map(RULES)).dropna()
names = list(RULES.values())
switch = alt.binding_radio(options=list(BUDGETS.values()), name="Budgets")
slider = alt.binding_range(min=0, max=100, step=5, name="Percent who shop")


def when(percent: str, title: object) -> alt.LayerChart:
    """Draw each rule's accuracy when this percentage of users shop."""
    x = quantity(
        "accuracy", "test accuracy", [0.4, 1], format=".0%", values=[0.4, 0.6, 0.8, 1]
    )
    rules = (
        alt.Chart(rows)
        .transform_filter("datum.data == budgets")
        .transform_calculate(
            accuracy=f"lerp([datum.before, datum.after], {percent} / 100)"
        )
        .encode(
            y=alt.Y(
                "rule:N", sort=names, title=None, axis={"ticks": False, "grid": True}
            )
        )
    )
    colour = series("rule", names, [METHOD_COLOURS[name] for name in names])
    layers = [
        rules.mark_circle(size=130, opacity=1).encode(
            x=x, color=colour | {"legend": None}
        ),
        rules.mark_text(align="left", x=196).encode(
            text=alt.Text("accuracy:Q", format=".1%")
        ),
    ]
    for method, text, align, hue in [
        ("no market", "linear  ", "right", GREY),
        ("boosting", "  boosting", "left", METHOD_COLOURS["boosting"]),
    ]:
        level = alt.Chart(pd.DataFrame({"accuracy": [no_market[method]]})).encode(x=x)
        layers.insert(0, level.mark_rule(color=hue, strokeDash=[4, 3], strokeWidth=1.5))
        layers.append(
            level.mark_text(text=text, align=align, y=-7, color=hue, fontWeight="bold")
        )
    return alt.layer(
        *layers, width=190, height=190, title=alt.Title(title, frame="group")
    )


figure(
    panels(
        when("100", "Everyone shops"),
        when("shopping", alt.ExprRef("shopping + '% shop'")),
    ).add_params(
        alt.param(name="budgets", value=BUDGETS["adult"], bind=switch),
        alt.param(name="shopping", value=25, bind=slider),
    ),
    description="The accuracy of six rules on Adult, when everyone shops and when a chosen "
    "share does, against two models with no market. The best rules in the first panel "
    "are the worst in the second.",
    caption="The best rules when everyone shops are the worst when few do. Switch the budgets "
    "to see the gain shrink. The dashed lines are two ordinary models in a world with no "
    "market. These are means over ten splits. Scale-free is MASC with our settings, which "
    "need no tuning for each table.",
)

# %% tags=["remove-cell"]
from masc_book.experiments.leads import lead
from masc_lib import load_adult

adult = load_adult()
doubled = book_results("adult-limits").summary()["mean"].xs(2, level="scale")
full, blind = means.loc["adult"], means.loc["label-blind"]
told = baseline_scores("label-blind").mean()
others = {data: baseline_scores(data) for data in ("folktables", "credit")}
two_prices = study.query("data == 'adult' and rule == 'all'")["by budget"].mean()
robust = study[study.rule == "all"].set_index(["data", "split"]).after
leads = {data: lead(robust[data], others[data]["no market"]) for data in others}

assert (
    full.after["naive"]
    < no_market["no market"]
    < no_market["boosting"]
    < full.after["MASC"]
)
assert full.quarter[["MASC", "all"]].max() < full.quarter[["naive", "unbuyable"]].min()
assert full.accepted_before["all"] < 0.01
assert full.accepted_before["balanced"] < full.accepted_before["naive"]
assert (
    abs(full.loc["quarter", ["quarter", "after"]] - no_market["no market"]).max() < 0.03
)
assert doubled[["MASC", "robust"]].max() < no_market["no market"]
assert not leads["credit"].is_clear
assert no_market["linear, given the budget"] > 0.95
assert (means.after[:, "all"] - means.after[:, "MASC"]).between(-0.001, 0.02).all()
gains = means.after[:, "all"] - no_market["no market"]
assert 0.4 < gains["adult-8"] / gains["adult"] < 0.6
assert round(100 * gains["label-blind"]) == 3
assert f"{full.after['MASC']:.1%}" == f"{full.after['all']:.1%}"
assert two_prices < no_market["no market"] < blind.after["all"]
assert 0.5 < adult.y.mean() < 0.6
assert all(0 < each.points < 3 for each in leads.values())
assert blind.after["all"] < told["unbuyable census columns"]
assert all(means.after[data, "all"] < others[data].boosting.mean() for data in others)
quote(
    head_naive=f"{full.after['naive']:.1%}",
    head_balanced=f"{full.after['balanced']:.1%}",
    head_by_budget=f"{two_prices:.1%}",
    head_no_market=f"{no_market['no market']:.1%}",
    head_boosting=f"{no_market['boosting']:.1%}",
    head_robust=f"{full.after['all']:.1%}",
    head_robust_quarter=f"{full.quarter['all']:.1%}",
    head_few_quarter=f"{full.quarter['quarter']:.1%}",
    head_few=f"{full.after['quarter']:.1%}",
    head_blind=f"{blind.after['all']:.1%}",
    head_census=f"{told['unbuyable census columns']:.1%}",
    head_acs_lead=f"{leads['folktables']}",
    head_credit_lead=f"{leads['credit']}",
)

# %% [markdown]
# Take one yardstick: with no market, the best linear model of these features reaches
# <span data-quote="head_no_market">73.4%</span>. (Gradient boosting reaches
# <span data-quote="head_boosting">75.5%</span>.) The market drags the naive model down to
# <span data-quote="head_naive">64.1%</span>. That harm depends on where its bar happens to lie.
# Merely weighting the classes equally raises the bar, and leaves
# <span data-quote="head_balanced">74.0%</span> after the market. With the paper's budgets and
# everyone shopping, MASC and the robust rule rise far above the yardstick, to
# <span data-quote="head_robust">94.2%</span>. So the paper's result holds. But that gain needs four
# things.
#
# 1. **Budgets that track the label.** With label-blind budgets the robust rule reaches only
#    <span data-quote="head_blind">76.3%</span>. That is the honest figure: about three points over
#    the yardstick. Even that comes from census columns, such as occupation, that went into these
#    budgets and are hidden from the yardstick. A linear model that reads some of them, and nothing
#    that is for sale, reaches <span data-quote="head_census">79.1%</span>.
# 2. **Budgets that are very unequal.** About half of the gain is left if the largest is 8 times the
#    smallest ("less unequal" in the chart), and none if it is twice the smallest.
# 3. **People who shop.** The robust rule accepts almost nobody for free, so it rejects the
#    positives who do not shop. When a quarter shop, it falls to
#    <span data-quote="head_robust_quarter">56.0%</span>, far below the naive model. Trained for few
#    shoppers, it reaches <span data-quote="head_few">75.2%</span> when all shop and
#    <span data-quote="head_few_quarter">73.0%</span> when a quarter do. That repairs the market's
#    harm, and gives up nearly all of the gain.
# 4. **One price for all.** If sellers can charge the richer and the poorer half different prices,
#    the robust rule falls to <span data-quote="head_by_budget">65.5%</span>.
#
# Two other tables have budgets that were really recorded, and there the gain is small even when
# everyone shops. In a newer census, where positives have a job and budgets are incomes, the robust
# rule leads the best linear model by <span data-quote="head_acs_lead">1.7 ± 0.2</span> points (±
# one standard error). At a bank, where positives repay and budgets are credit limits, it leads by
# <span data-quote="head_credit_lead">0.6 ± 0.3</span> points of balanced accuracy, which could be
# chance. Boosting with no market beats it on both.
#
# The robust rule's numbers may be a little too high, because we designed parts of that learner
# after seeing test results on Adult and at the bank.
#
# ## Who pays
#
# Accuracy hides what these rules ask of people. Under the robust rule, nearly everyone who gets in
# has paid, including the positives who deserved a place. With label-blind budgets, they hand
# sellers <span data-quote="head_spent">54%</span> of their budget on average. The poorest positives
# are shut out.

# %% tags=["remove-input"]
from masc_book.charts import note, share
from masc_book.figures.ready_made import stored_rules
from masc_lib import simulate_market

people = load_adult(budgets="label-blind").rescale(1024)
results = book_results("adult-label-blind-limits")


def positives_of(split: int) -> pd.DataFrame:
    """Return what becomes of one split's positive test users."""
    test = people.split(split)[2]
    rules = stored_rules(results, {"naive": "naive", "robust": "robust"}, split=split)
    outcome = simulate_market(
        rules["robust"][1024], test.X, test.budgets, market=people.market
    )
    columns = {
        "fifth": pd.qcut(test.budgets.argsort(kind="stable").argsort(), 5, labels=False)
        + 1,
        "naive, no market": rules["naive"][1024].demand(test.X) == 0,
        "robust": outcome.accepted,
        "paid": outcome.moved,
        "spent": outcome.cost / test.budgets,
    }
    return pd.DataFrame(columns)[test.y == 1]


positives = pd.concat(map(positives_of, range(10)))
SHOWN = {"naive, no market": GREY, "robust": METHOD_COLOURS["robust"]}
accepted = positives.groupby("fifth")[list(SHOWN)].mean()
lines = accepted.reset_index().melt("fifth", var_name="rule", value_name="accepted")
figure(
    alt.Chart(lines, width=230, height=210)
    .mark_line(point=True)
    .encode(
        x=quantity(
            "fifth", "fifths of all users, poorest to richest", [1, 5], format="d"
        ),
        y=share("accepted", "positives who are accepted"),
        color=series("rule", list(SHOWN), list(SHOWN.values())),
    )
    + note("they cannot\npay the fee", 1, round(accepted.robust[1], 3), dx=40, dy=-8),
    description="The share of positives who are accepted, by budget. The robust rule accepts "
    "almost none of the poorest and almost all of the richest.",
    caption="Adult with label-blind budgets, when everyone shops.",
)

# %% tags=["remove-cell"]
# Check.
assert positives.paid.sum() > 0.95 * positives.robust.sum()
assert accepted.robust[1] < 0.5 * accepted["naive, no market"][1]
quote(head_spent=f"{positives.spent[positives.paid].mean():.0%}")

# %% [markdown]
# So a classifier that ignores its market can lose much of its accuracy, and training for the market
# can win that back. Whatever it wins beyond that comes from sorting people by their money. Whether
# that is acceptable is not a question that accuracy can answer.
#
# ## Where to go next
#
# <a id="a-guide-to-the-book"></a>The chapters prove what this page only shows, starting with [the
# market](01_market.ipynb). You can also go straight to [the market hinge](09_market_hinge.ipynb),
# [when not everyone shops](14_not_everyone_shops.ipynb), [who pays](17_who_pays.ipynb) or [what is
# still open](20_what_we_know.ipynb). <a id="run-it-yourself"></a>To work with the code, try [the
# problem set](e_problem_set.ipynb) or [your own data](g_your_own_data.ipynb).
#
# *This book is an independent companion to [Sommer, Hikri, Amit and Rosenfeld,
# 2025](../book/bibliography.md#sommer2025markets), which we check [claim by
# claim](../book/claims.md). The model and MASC are theirs. The text, the code and any mistakes are
# ours.*
