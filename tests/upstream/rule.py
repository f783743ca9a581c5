"""The one rule by which results match. docs/exporters.md states it."""

import numpy as np

from signals import Column, Reals, Signals, sample

OF_RANGE = 2e-3
OF_PEAK = 1e-6
FLOOR = 1e-9
OF_STEP = 0.01


def allowance(reference: Reals) -> float:
    finite = reference[np.isfinite(reference)]
    if not finite.size:
        return FLOOR
    return float(OF_RANGE * np.ptp(finite) + OF_PEAK * np.abs(finite).max() + FLOOR)


def is_constant(reference: Signals) -> bool:
    return all(len(set(column)) == 1 if isinstance(column, list)
               else not np.ptp(column) > allowance(column) for column in reference.columns.values())


def envelope(time: Reals, values: Reals, at: Reals, slack: float) -> tuple[Reals, Reals]:
    """The least and greatest that a signal is within `slack` of each time in `at`."""
    before, after = sample(time, values, at - slack), sample(time, values, at + slack)
    low, high = np.fmin(before, after), np.fmax(before, after)
    first, last = np.searchsorted(time, at - slack), np.searchsorted(time, at + slack, "right")
    for ahead in range(int((last - first).max())):
        within = first + ahead < last
        rows = values[(first + ahead)[within]]
        low[within], high[within] = np.fmin(low[within], rows), np.fmax(high[within], rows)
    return low, high


def worst(result: Signals, reference: Signals, name: str, slack: float) -> tuple[float, str]:
    """A column's greatest error, in allowances, and where it is."""
    got, wanted = result.columns[name], reference.columns[name]
    nearest = np.maximum(np.searchsorted(reference.time, result.time + slack, "right") - 1, 0)
    if isinstance(got, list) or isinstance(wanted, list):
        errors = np.array([0 if a == wanted[b] else np.inf for a, b in zip(got, nearest)])
    else:
        low, high = envelope(reference.time, wanted, result.time, slack)
        with np.errstate(invalid="ignore"):
            errors = np.maximum(low - got, got - high) / allowance(wanted)
        errors[np.isnan(errors)] = np.inf
        errors[(got == wanted[nearest]) | np.isnan(got) & np.isnan(wanted[nearest])] = 0
    row = int(errors.argmax())
    return errors[row], (f"{name} is {show(got, row)} at t = {result.time[row]:.9g}, not "
                         f"{show(wanted, nearest[row])}: {errors[row]:.3g} allowances off, "
                         f"and {(errors > 1).sum()} of {errors.size} rows differ")


def show(column: Column, row: int) -> str:
    return repr(column[row]) if isinstance(column, list) else f"{column[row]:.9g}"


def difference(result: Signals, reference: Signals, step: float) -> str:
    """How a result breaks the rule, or nothing if it matches."""
    if missing := [name for name in reference.columns if name not in result.columns]:
        return f"there is no column {missing[0]}"
    if not result.time.size:
        return "there are no rows"
    # A model that asks to stop within a step leaves that step without a row.
    if not (abs(result.time[0] - reference.time[0]) <= OF_STEP * step
            and abs(result.time[-1] - reference.time[-1]) < (1 - OF_STEP) * step):
        return (f"the run is from {result.time[0]:.9g} to {result.time[-1]:.9g}, not from "
                f"{reference.time[0]:.9g} to {reference.time[-1]:.9g}")
    error, where = max((worst(result, reference, name, OF_STEP * step)
                        for name in reference.columns), default=(0, ""))
    return where if error > 1 else ""
