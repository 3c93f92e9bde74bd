"""Long steps on a cliff.

At a distance d from a cliff the slope is a/d, where a changes slowly, so θ_new rises by a for each
e-fold of d. A step that obeys this law may span several e-folds, where a linear one spans one.
"""

from __future__ import annotations

import math

from reset_core.numerics.compiling import Record, inlined

LAW_ERROR = 0.08  # of a step's change in θ_new
FEWEST_FOLDS, FIRST_FOLDS, MOST_FOLDS = 0.3, 1.5, 4.5


@inlined
def folds_between(old: Record, new: Record) -> float:
    """The e-folds by which the slope has grown; NaN if its sign has changed."""
    return math.log(new.slope / old.slope) + new.log_gain - old.log_gain


@inlined
def obeys_law(old: Record, new: Record, first: float) -> bool:
    """`first` is the change in θ_new that the old slope predicts for the step."""
    folds, change = folds_between(old, new), new.theta - old.theta
    if not (new.nodes and FEWEST_FOLDS < abs(folds) < 2 * MOST_FOLDS):
        return False
    return abs(first * folds / -math.expm1(-folds) - change) < LAW_ERROR * abs(change)


@inlined
def log_leap(old: Record, new: Record, control: Record, aimed_rise: float) -> float:
    """The next step over the last one, which obeyed the law; NaN if a leap would not pay."""
    folds = folds_between(old, new)
    rise = abs((new.theta - old.theta) / folds)
    # The slope's growth is partly that of a. Left in, that would aim a long leap past the cliff.
    drift = 2 * math.log(rise / control.last_rise) / (folds + control.last_folds)
    control.last_rise, control.last_folds = rise, folds
    if not abs(drift) < 0.2:
        return math.nan
    aim = min(control.most_folds, aimed_rise / rise / math.exp(max(0.0, drift * folds)))
    if aim < 1.2:
        return math.nan
    control.most_folds = min(MOST_FOLDS, control.most_folds + 0.3)
    return math.log(math.expm1(-math.copysign(aim, folds)) / -math.expm1(folds * (1 - drift)))
