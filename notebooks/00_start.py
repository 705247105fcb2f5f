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
# Check.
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
# Check.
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
# Check.
low, high = hills.outcome(), hills.outcome(hills.state_with(rule=LinearRule([1], -1)))
assert (
    low.accepted[bells.y == 0].mean() > 0.8 > 0.1 > high.accepted[bells.y == 0].mean()
)

# %% [markdown]
# So a higher bar helps by making the richer customers worth more to sellers than the poorer ones.
# The sellers then keep the negatives out, for their own profit. With as many negatives as
# positives, being nearer the line is not enough. Give the students of the first figure equal
# budgets, and nearly all get in at every height of the bar, so accuracy is at best
# <span data-quote="equal_best">51.7%</span>.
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
# Check.
trained = run.scene.outcome(run.scene.state_with(rule=watched.rule_curve_[-1]))
assert run.scene.outcome().accuracy < 0.7 < 0.95 < trained.accuracy

# %% [markdown]
# A jump can also go the wrong way: with slightly different users, the low hill may win again. Our
# own <b class="masc-term robust">robust</b> learner guards against that. It tries random changes to
# a rule, and keeps those that do well over many random samples of the users. It needs no gradient,
# so it can train against any sellers.
#
# ## Does it work on real people?
#
# **Adult** is a census table whose positives earn over \$50,000 a year, thinned so that they are a
# little over half. The people are real, and the market is simulated. With no market, the best
# linear model is <span data-quote="head_no_market">73.4%</span> accurate. The market drags the
# naive model well below that, and MASC passes 90%. **So the paper's gain is real.** But look at
# where it comes from.
#
# *The budgets know the answer.* The census records none, so the paper estimates them, using each
# person's label, and makes the largest 1,024 times the smallest. We call that ratio the **scale**.
# With **label-blind** budgets, estimated without it, the gain over no market is about three points.
# On two tables whose budgets were really recorded, it is smaller still.
#
# *The purchases are extreme.* We sell only education, hours of work and capital losses, up to the
# highest values in the census. Even so, the robust rule's typical buyer gets no education, and
# works dozens more hours a week. If she can add only two years of school and five hours, about a
# third of the gain is left.
#
# *The users pay for it.* Nearly everyone who gets in has paid, including the positives who deserved
# a place. They hand sellers about half of their budget, and the poorest are shut out.

# %% tags=["remove-input"]
from masc_book.charts import GREY, METHOD_COLOURS, figure, note, quantity, series, share
from masc_book.experiments.protocol import one_price
from masc_book.figures.ready_made import stored_rules
from masc_lib import book_results, load_adult, simulate_market

people = load_adult(budgets="label-blind").rescale(1024)
results = book_results("adult-label-blind-limits")


def positives_of(split: int) -> pd.DataFrame:
    """Return what becomes of one split's positive test users."""
    test = people.split(split)[2]
    rules = stored_rules(results, {"naive": "naive", "robust": "robust"}, split=split)
    outcome = simulate_market(
        rules["robust"][1024], test.X, test.budgets, market=one_price(people.market)
    )
    columns = {
        "fifth": pd.qcut(test.budgets.argsort(kind="stable").argsort(), 5, labels=False)
        + 1,
        "naive, before": rules["naive"][1024].demand(test.X) == 0,
        "robust": outcome.accepted,
        "paid": outcome.moved,
        "spent": outcome.cost / test.budgets,
    }
    return pd.DataFrame(columns)[test.y == 1]


positives = pd.concat(map(positives_of, range(10)))
SHOWN = {"naive, before": GREY, "robust": METHOD_COLOURS["robust"]}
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
    caption="Stored rules on Adult with label-blind budgets, at one price, when everyone shops.",
)

# %% tags=["remove-cell"]
# Check.
assert positives.paid.sum() > 0.95 * positives.robust.sum()
assert accepted.robust[1] < 0.5 * accepted["naive, before"][1]
assert 0.45 < positives.spent[positives.paid].mean() < 0.6

# %% [markdown]
# ## Which market?
#
# The gain also **belongs to one market**. Sellers might price each feature apart, face a rival, or
# charge the richer and the poorer half different prices. Only a quarter of the users might
# **shop**, while the rest present the features that they have. Or their budgets might differ from
# those on record.
#
# Here is Adult in each of those markets. The *unbuyable* rule ignores every feature that is for
# sale. MASC, here with our own settings, expects one price. The robust learner is trained for the
# worst of the six markets, or for the one that it meets.

# %% tags=["remove-input"]
from masc_book.charts.markets import rules_by_market
from masc_book.experiments.stored import headline

grid = headline()
figure(
    rules_by_market(grid, "Accuracy on Adult, in %"),
    description="A grid of accuracy, with a row for each of five rules and a column for each of "
    "six markets. MASC is excellent at one price, and poor with two sellers or few shoppers. The "
    "rule for the market that it meets is the best or nearly so in every column.",
    caption="A rule for one market is wrong in the next. Stored means of ten splits, with the "
    "paper's most unequal budgets.",
)

# %% tags=["remove-cell"]
# Check.
from masc_book.experiments.stored import in_the_panel
from masc_book.experiments.studies.baselines import baseline_scores
from masc_lib import book_study

plain = {
    data: baseline_scores(data)["no market"].mean()
    for data in ("adult", "label-blind", "folktables", "credit")
}
gain = {
    data: in_the_panel(data)["one price"]["robust", "one price"].mean() - level
    for data, level in plain.items()
}
small = book_study("small_steps").query("data == 'adult' and rule == 'robust'")
ends = book_study("rounds").groupby(["data", "market", "owner"]).final.mean().unstack()
assert grid["one price"]["naive"] < plain["adult"] - 0.05
assert round(100 * gain["label-blind"]) == 3
assert max(gain["folktables"], gain["credit"]) < gain["label-blind"]
assert 0.25 < (small.accuracy.mean() - plain["adult"]) / gain["adult"] < 0.4
assert (grid.max() - grid.iloc[-1]).max() < 0.005
assert (ends.max(axis=1) - ends.trials).max() < 0.015
assert grid["one price"]["MASC"] > 0.9
quote(head_no_market=f"{plain['adult']:.1%}")

# %% [markdown]
# No single rule is good everywhere, and the safe one gives up nearly all of the gain. But an owner
# need not know her market in advance. If she tries a few rules in turn, and only watches which are
# right, then within twenty rounds of 500 users **she finds the rule for hers**.
#
# So a classifier that ignores its market can lose much of its accuracy, and training for the market
# can win that back. Whatever it wins beyond that comes from sorting people by their money. Whether
# that is acceptable is not a question that accuracy can answer.
#
# ## Where to go next
#
# <a id="a-guide-to-the-book"></a>The chapters prove what this page only shows, starting with [the
# market](01_market.ipynb). You can also go straight to [the market hinge](09_market_hinge.ipynb),
# [other sellers](16_other_sellers.ipynb), [markets over time](19_markets_over_time.ipynb) or [what
# we know](20_what_we_know.ipynb). <a id="run-it-yourself"></a>To work with the code, try [the
# problem set](e_problem_set.ipynb) or [your own data](g_your_own_data.ipynb).
#
# *This book is an independent companion to [Sommer, Hikri, Amit and Rosenfeld,
# 2025](../book/bibliography.md#sommer2025markets), which we check [claim by
# claim](../book/claims.md). The model and MASC are theirs. The text, the code and any mistakes are
# ours.*
