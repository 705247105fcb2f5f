"""Call single steps of the compiled descent, which the library runs only as a whole."""

from masc_lib.learning.kernels.compiler import floats
from masc_lib.learning.kernels.descent import (
    REACH_TEMPERATURE,
    as_table,
    needs_of,
    penalised_hinge,
    soft_price,
)
from masc_lib.market.limits import Limits


def objective_and_gradient(
    parameters,
    X,
    signs,
    budgets,
    *,
    alpha,
    sort_temperature,
    revenue_sharpness,
    limits=None,
    importance=1.0,
    reach_temperature=REACH_TEMPERATURE,
):
    """Return a batch's penalised market hinge and its gradient. The last parameter is the bias."""
    limits = limits or Limits.endless(X.shape[1])
    parameters, batch = floats(parameters), floats(as_table(X, signs, budgets, importance).T)
    needs = needs_of(parameters, batch, floats(limits.up), floats(limits.down))
    blur = float(sort_temperature), float(revenue_sharpness), float(reach_temperature)
    priced = soft_price(needs[0], batch[-2], needs[1], blur)
    return penalised_hinge(parameters, batch, needs, priced, float(alpha), 1.0)
