"""The paper's own case: reactive players, uniform opponents, no noise, the long run."""

from __future__ import annotations

from functools import lru_cache

import numpy as np

from reactive_core import costs, work
from reactive_core.arrays import Floats, spans
from reactive_core.averaging.averages import Averages
from reactive_core.conditions import Conditions
from reactive_core.games import TIE, Game
from reactive_core.metrics import METRICS, SHARES, Selection
from reactive_core.numerics import closed_form
from reactive_core.numerics.closed_form import MOMENTS
from reactive_core.numerics.quadrature import TARGET
from reactive_core.numerics.workspace import ArrayWorkspace, Workspace, aligned
from reactive_core.opponents import UNIFORM, Distribution

_BLOCK = 32768


def applies(opponents: Distribution, conditions: Conditions) -> bool:
    return (
        conditions.long_run
        and not conditions.noise
        and (opponents is UNIFORM or opponents == UNIFORM)
    )


class _Formulas:
    """The selected metrics. Those that are sums of shares are one matrix product away from them."""

    def __init__(self, selection: Selection) -> None:
        self._names = names = selection.names
        linear = [
            name in SHARES or (METRICS[name].weights and METRICS[name].of == SHARES)
            for name in names
        ]
        self._direct = [(i, n) for i, n in enumerate(names) if not linear[i] and n != "win_rate"]
        edges = np.flatnonzero(np.diff(np.array(linear, dtype=bool), prepend=False, append=False))
        self._linear_runs = [slice(*run) for run in edges.reshape(-1, 2)]
        # Partial sums of payoffs near the largest double would overflow.
        self._huge = max(selection.sizes) > 1e300
        self._scale = np.where(np.array(selection.sizes) > 1e300, 8, 1)
        by_share = selection.weights()[:, : len(SHARES)] / self._scale[:, None]
        self._matrix = by_share @ closed_form.SHARES_FROM_MOMENTS
        self._low, self._high = np.transpose(selection.bounds) / self._scale
        self.errors = {
            n: closed_form.ERROR * size for n, size in zip(names, selection.sizes, strict=True)
        }

    def of_floats(self, p_c: float, p_d: float) -> Floats:
        found = closed_form.means(p_c, p_d, self._names, Workspace())
        values = self._matrix.dot([found[name] for name in MOMENTS])
        for i, name in self._direct:
            values[i] = found[name]
        return self._in_range(values, p_c, p_c)

    def of_arrays(self, p_c: Floats, p_d: Floats, out: Floats) -> None:
        """Fill all rows of `out`, (metric, strategy), but that of `win_rate`."""
        length = 0
        for span in spans(len(p_c), _BLOCK):
            if length != span.stop - span.start:
                length = span.stop - span.start
                moments = aligned(len(MOMENTS), length)
                moments[0] = 1
                space = ArrayWorkspace(length, dict(zip(MOMENTS, moments, strict=True)))
            block = out[:, span]
            space.slots |= {name: block[i] for i, name in self._direct}
            x, y = space.copy(p_c[span], "p_c"), space.copy(p_d[span], "p_d")
            extremes = x.min(), x.max()
            closed_form.means(x, y, self._names, space)
            for run in self._linear_runs:
                np.matmul(self._matrix[run], moments, out=block[run])
            self._in_range(block.T, *extremes)

    def _in_range(self, values: Floats, least_p_c: float, greatest_p_c: float) -> Floats:
        """Only beside p_c = 0 or 1 does a mean come so near a bound that rounding may cross it."""
        if self._huge or least_p_c < 1e-9 or greatest_p_c > 1 - 1e-9:
            values.clip(self._low, self._high, out=values)
        if self._huge:
            values *= self._scale
        return values


_formulas = lru_cache(maxsize=64)(_Formulas)


def of_one(
    p_c: float, p_d: float, selection: Selection
) -> tuple[dict[str, float], dict[str, float]]:
    """The means and their errors by name, without `win_rate`: the call that training loops make."""
    formulas = _formulas(selection)
    values = formulas.of_floats(p_c, p_d).tolist()
    return dict(zip(selection.names, values, strict=True)), formulas.errors.copy()


def _win_rate(p_c: Floats, p_d: Floats, game: Game) -> tuple[Floats, float]:
    """Strict wins, with the weight of the near ties as their error, unless that weight matters."""
    strict, clear = (closed_form.win_rate(p_c, p_d, game.lead, tie) for tie in (0, TIE))
    near_ties = strict - clear
    negligible = near_ties < TARGET / 2
    return np.where(negligible, strict, clear), near_ties.max(where=negligible, initial=0)


def average(p_c: Floats, p_d: Floats, game: Game, selection: Selection) -> Averages:
    result = Averages.empty(selection, len(p_c))
    result.cost = costs.closed_form(len(p_c), len(selection.names))
    work.spend(result.cost)
    result.methods.add("closed_form")
    formulas = _formulas(selection)
    formulas.of_arrays(p_c, p_d, result.values)
    result.error[:] = list(formulas.errors.values())
    if "win_rate" in selection.names:
        row = selection.names.index("win_rate")
        for span in spans(len(p_c), _BLOCK):
            result.values[row, span], error = _win_rate(p_c[span], p_d[span], game)
            result.error[row] = max(result.error[row], error)
    return result
