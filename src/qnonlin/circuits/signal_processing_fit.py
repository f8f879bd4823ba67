"""The Fourier series of a given degree that is closest to a target and stays inside [0, 1].

Closest means the smallest largest error. That is a linear programme on a grid, to which the worst
points between the grid points are added until they no longer matter.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import LinAlgError, cho_factor, cho_solve
from scipy.optimize import minimize_scalar

from qnonlin.circuits.periodic_series import FourierSeries, Function, sample

__all__: list[str] = []

# Up to this degree a programme takes milliseconds, so the period is tuned with care.
CHEAP_DEGREE = 32
# Errors below this are lost in the rounding of the programme's normal equations.
FLOOR = 1e-8


@dataclass(frozen=True)
class Points:
    """Values y to be met at x, each error counting by its weight."""

    x: NDArray
    y: NDArray
    weights: NDArray

    def __post_init__(self) -> None:
        outside = np.abs(self.y - 0.5) > 0.5 + 1e-12
        if outside.any():
            raise ValueError(
                f"a probability lies in [0, 1], but the function is {self.y[outside][0]:g} at "
                f"x = {self.x[outside][0]:g}: scale it first"
            )

    def __or__(self, other: Points) -> Points:
        return Points(
            np.r_[self.x, other.x], np.r_[self.y, other.y], np.r_[self.weights, other.weights]
        )

    def errors(self, series: FourierSeries) -> NDArray:
        return self.weights * np.abs(series(self.x) - self.y)

    @property
    def span(self) -> float:
        return float(np.ptp(self.x)) or 1.0

    def take(self, index: NDArray) -> Points:
        return Points(self.x[index], self.y[index], self.weights[index])

    def grid(self, degree: int) -> Points:
        """The points to start from: all of them, unless the table is long."""
        spread = np.linspace(0, len(self.x) - 1, 8 * degree + 128)
        return self.take(np.unique(spread.round().astype(int)))

    def worst(self, series: FourierSeries) -> Points:
        """The local maxima of the error. The points must be sorted by x."""
        return self.take(_local_maxima(self.errors(series)))


@dataclass(frozen=True)
class Curve:
    """A function to be met everywhere on some closed intervals, in ascending order."""

    function: Function
    intervals: tuple[tuple[float, float], ...]

    @property
    def span(self) -> float:
        return self.intervals[-1][1] - self.intervals[0][0]

    def at(self, x: NDArray) -> Points:
        return Points(x, sample(self.function, x), np.ones(len(x)))

    def nodes(self, count: int) -> list[NDArray]:
        """About `count` points, by interval. They crowd at the ends, as the error's ripples do."""
        return [
            np.interp(
                -np.cos(np.linspace(0, np.pi, 9 + int(count * (high - low) / self.span))),
                (-1, 1),
                (low, high),
            )
            for low, high in self.intervals
        ]

    def grid(self, degree: int) -> Points:
        """The points to start from."""
        return self.at(np.concatenate(self.nodes(6 * degree + 64)))

    def worst(self, series: FourierSeries) -> Points:
        """The local maxima of the error."""

        def error(x: NDArray) -> NDArray:
            return np.abs(series(x) - sample(self.function, x))

        grids = self.nodes(32 * series.degree + 4096)
        return self.at(np.concatenate([_peaks(error, grid) for grid in grids]))


def _local_maxima(values: NDArray) -> NDArray:
    padded = np.r_[-np.inf, values, -np.inf]
    return np.flatnonzero((values > padded[:-2]) & (values >= padded[2:]))


def _peaks(function: Callable[[NDArray], NDArray], grid: NDArray) -> NDArray:
    """Where a function has its local maxima, by zooming in on those of a grid: kinks are fine."""
    index = _local_maxima(function(grid))
    low, high = grid[np.maximum(index - 1, 0)], grid[np.minimum(index + 1, len(grid) - 1)]
    rows = np.arange(len(index))
    for _ in range(8):
        zoom = np.linspace(low, high, 17, axis=1)
        best = function(zoom.ravel()).reshape(zoom.shape).argmax(axis=1)
        low, high = zoom[rows, np.maximum(best - 1, 0)], zoom[rows, np.minimum(best + 1, 16)]
    return zoom[rows, best]


def extrema(series: FourierSeries) -> NDArray:
    """Where the series is locally farthest from 1/2, over one period."""
    grid = np.linspace(0, series.period, 32 * series.degree + 33)
    return _peaks(lambda x: np.abs(series(x) - 0.5), grid)


def confine(series: FourierSeries, margin: float) -> FourierSeries:
    """The series, shrunk towards 1/2 just enough to stay `margin` away from 0 and 1."""
    reach = np.abs(series(extrema(series)) - 0.5).max()
    scale = (0.5 - margin) / max(reach, 0.5 - margin)
    coefficients = scale * series.coefficients
    coefficients[0] += (1 - scale) / 2
    return FourierSeries(coefficients, series.period)


def minimax(rows: NDArray, values: NDArray, bounded: NDArray) -> tuple[NDArray, float]:
    """Minimise e over c, where |rows·c − values| ≤ e and |bounded·c| ≤ 1/2.

    Mehrotra's interior-point method on the dense normal equations. SciPy's `linprog` gives the
    same optimum, but it is built for sparse problems (benchmarks/signal_processing.py).
    """
    matrix = np.vstack([rows, bounded])
    is_fit = np.r_[np.ones(len(rows)), np.zeros(len(bounded))]
    centre, width = np.r_[values, np.zeros(len(bounded))], (1 - is_fit) / 2
    sides = np.array([[1.0], [-1.0]])

    def apply(point: NDArray) -> NDArray:
        return sides * (matrix @ point[:-1]) - is_fit * point[-1]

    def adjoint(dual: NDArray) -> NDArray:
        return np.r_[(dual[0] - dual[1]) @ matrix, -dual.sum(axis=0) @ is_fit]

    def reach(value: NDArray, change: NDArray) -> float:
        return 1 / max(1.0, float((-change / value).max()) / 0.99)

    cost = np.r_[np.zeros(matrix.shape[1]), 1]
    point = cost * (np.abs(values).max() + 0.5)
    slack = sides * centre + width - apply(point)
    dual = np.full(slack.shape, 0.5 / len(rows))
    for _ in range(80):
        gap = float((slack * dual).sum())
        if gap < 1e-4 * point[-1] + 1e-4 * FLOOR:
            break
        ratio = dual / slack
        scaled = matrix * np.sqrt(ratio.sum(axis=0))[:, None]
        normal = np.empty((len(cost), len(cost)))
        normal[:-1, :-1] = scaled.T @ scaled
        normal[-1] = normal[:, -1] = adjoint(-ratio * is_fit)
        normal[np.diag_indices(len(cost))] *= 1 + 1e-14
        try:
            factor = cho_factor(normal, check_finite=False)
        except LinAlgError:
            break  # every iterate is feasible, and this one is as good as rounding allows
        aim = np.zeros_like(slack)
        for predicting in (True, False):
            step = cho_solve(factor, -cost - adjoint(aim / slack), check_finite=False)
            slack_step = -apply(step)
            dual_step = aim / slack - dual - ratio * slack_step
            forward, backward = reach(slack, slack_step), reach(dual, dual_step)
            if predicting:
                left = ((slack + forward * slack_step) * (dual + backward * dual_step)).sum()
                aim = (left / gap) ** 3 * gap / slack.size - slack_step * dual_step
        point += forward * step
        slack += forward * slack_step
        dual += backward * dual_step
    return point[:-1], float(point[-1])


def basis(x: NDArray, degree: int, period: float) -> NDArray:
    """The columns 1, cos(2πnx/T) and −sin(2πnx/T), for n from 1 to `degree`."""
    angles = np.outer(2 * np.pi * x / period, np.arange(degree + 1))
    return np.hstack([np.cos(angles), -np.sin(angles[:, 1:])])


def _solve(
    points: Points, guards: NDArray, degree: int, period: float
) -> tuple[FourierSeries, float]:
    """The best series on `points` that is inside [0, 1] on a grid and at `guards`."""
    guards = np.r_[np.linspace(0, period, 8 * degree + 32, endpoint=False), guards]
    solution, error = minimax(
        basis(points.x, degree, period) * points.weights[:, None],
        (points.y - 0.5) * points.weights,
        basis(guards, degree, period),
    )
    coefficients = solution[: degree + 1] + np.r_[0.5, 1j * solution[degree + 1 :]]
    return FourierSeries(coefficients, period), error


def best_period(target: Points | Curve, degree: int) -> float:
    """The period that serves best: the target's span, and a gap in which the series turns round."""
    points = target.grid(degree)
    errors: dict[float, float] = {}

    def error(log_gap: float) -> float:
        period = target.span * (1 + 2.0**log_gap)
        errors[period] = max(_solve(points, np.empty(0), degree, period)[1], FLOOR)
        return errors[period]

    error(-np.inf)  # no gap suits a function whose ends meet
    start = min(range(-int(np.log2(degree)) - 1, 4), key=error)
    if degree <= CHEAP_DEGREE:
        minimize_scalar(error, bounds=(start - 1, start + 1), options={"xatol": 0.02})
    return min(errors, key=errors.__getitem__)


def best_series(target: Points | Curve, degree: int, period: float) -> tuple[FourierSeries, float]:
    """A series strictly inside (0, 1) and its error, normally within 1 % of the least possible."""
    points, guards = target.grid(degree), np.empty(0)
    fits = []
    for attempt in range(12):
        series, least = _solve(points, guards, degree, period)
        confined = confine(series, 1e-4 * max(least, FLOOR))
        error = float(target.worst(confined).errors(confined).max())
        fits.append((confined, error))
        if error < 1.01 * least + FLOOR:
            break
        peaks = extrema(series)
        peaks = peaks[np.abs(series(peaks) - 0.5) > 0.5 + 1e-3 * least]
        # A peak pinned at one point slips out beside it, so its flanks are pinned too.
        flank = period / (8 * degree + 32) / 4 ** (attempt + 1)
        guards = np.r_[guards, peaks - flank, peaks, peaks + flank]
        worst = target.worst(series)
        points |= worst.take(worst.errors(series) > least)
    return min(fits, key=lambda fit: fit[1])
