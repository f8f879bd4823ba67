"""The Fourier series of a given degree that is closest to a target and stays inside [0, 1].

Closest means the smallest largest error. That is a linear programme on a grid, to which the worst
points between the grid points are added until they no longer matter.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import minimize_scalar

from qnonlin.circuits.periodic_series import FourierSeries, Function, sample
from qnonlin.circuits.signal_processing_minimax import FLOOR, minimax

__all__: list[str] = []

Fit: TypeAlias = tuple[FourierSeries, float]  # a series and its largest error

# Up to this degree a programme takes milliseconds, so the period is tuned with care.
CHEAP_DEGREE = 32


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


def basis(x: NDArray, degree: int, period: float) -> NDArray:
    """The columns 1, cos(2πnx/T) and −sin(2πnx/T), for n from 1 to `degree`."""
    angles = np.outer(2 * np.pi * x / period, np.arange(degree + 1))
    return np.hstack([np.cos(angles), -np.sin(angles[:, 1:])])


def _solve(points: Points, guards: NDArray, degree: int, period: float) -> Fit:
    """The best series on `points` that is inside [0, 1] on a grid and at `guards`."""
    guards = np.r_[np.linspace(0, period, 8 * degree + 32, endpoint=False), guards]
    solution, error = minimax(
        basis(points.x, degree, period) * points.weights[:, None],
        (points.y - 0.5) * points.weights,
        basis(guards, degree, period),
    )
    coefficients = solution[: degree + 1] + np.r_[0.5, 1j * solution[degree + 1 :]]
    return FourierSeries(coefficients, period), error


def _periods(target: Points | Curve, degree: int) -> list[tuple[float, float]]:
    """Periods to try with the least error that each could give, the most promising first.

    A period is the target's span, and a gap in which the series turns round.
    """
    points = target.grid(degree)
    errors: dict[float, float] = {}

    def error(log_gap: float) -> float:
        period = target.span * (1 + 2.0**log_gap)
        errors[period] = max(_solve(points, np.empty(0), degree, period)[1], FLOOR)
        return errors[period]

    error(-np.inf)  # no gap suits a function whose ends meet
    start = min(range(-int(np.log2(degree)) - 1, 4 if degree <= CHEAP_DEGREE else 1), key=error)
    if degree <= CHEAP_DEGREE and error(start) > FLOOR:
        minimize_scalar(error, bounds=(start - 1, start + 1), options={"xatol": 0.02})
    # Of periods that all fit exactly, those with room to turn round stay inside [0, 1] best.
    return sorted(errors.items(), key=lambda pair: (pair[1], abs(pair[0] - 2 * target.span)))


def best_series(target: Points | Curve, degree: int, period: float | None) -> Fit:
    """A series strictly inside (0, 1) and its error, normally within 1 % of the least possible."""
    if period is not None:
        return _refine(target, degree, period)
    (first, _), *others = _periods(target, degree)
    best = _refine(target, degree, first)
    for other, least in others[:3]:
        if best[1] > 1.5 * least:
            best = min(best, _refine(target, degree, other), key=lambda fit: fit[1])
    return best


def lowest_series(
    target: Points | Curve, tolerance: float, period: float | None, limit: int
) -> Fit:
    """The best series of a degree that meets the tolerance, where one degree less did not."""
    errors = {0: 1.0}

    def guess(low: int, high: int) -> float:
        """Where the tolerance is met if the error falls exponentially, as it does for a step."""
        fall = np.log(errors[low] / max(errors[high], FLOOR))
        return low + (high - low) * np.log(errors[low] / tolerance) / max(fall, 1e-9)

    failed, passed = 0, 1
    while (best := best_series(target, passed, period))[1] > tolerance:
        if passed == limit:
            raise ValueError(
                f"degree {limit} reaches an error of {best[1]:.3g}, not {tolerance:g}: "
                "raise the tolerance, or leave out wider transitions at jumps and kinks"
            )
        errors[passed] = best[1]
        failed, passed = passed, int(min(1.2 * guess(failed, passed) + 1, 2 * passed, limit))
    errors[passed] = best[1]
    while passed - failed > 1:
        inset = 1 + (passed - failed) // 16
        middle = int(np.clip(np.ceil(guess(failed, passed)), failed + inset, passed - inset))
        trial = best_series(target, middle, period if middle <= CHEAP_DEGREE else best[0].period)
        errors[middle] = trial[1]
        if trial[1] <= tolerance:
            passed, best = middle, trial
        else:
            failed = middle
    return best


def _refine(target: Points | Curve, degree: int, period: float) -> Fit:
    """Solve, add the points where the solution strays most, and solve again."""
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
