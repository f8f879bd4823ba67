"""Real Fourier series of any period: what Li & Kais's circuit and signal processing both take."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from qnonlin.circuits.step import require_positive

__all__ = ["FourierSeries"]

Function: TypeAlias = Callable[[Any], Any]


def sample(function: Function, x: NDArray) -> NDArray:
    """The finite, real values of a function that takes either arrays or single numbers."""
    with np.errstate(all="ignore"):
        try:
            values = np.asarray(function(x))
        except (TypeError, ValueError):
            values = np.empty(0)
        if values.shape != x.shape:
            values = np.reshape([function(float(point)) for point in x.flat], x.shape)
    if np.iscomplexobj(values):
        raise ValueError("the function must be real, but it returned complex values")
    values = values.astype(float)
    if not np.isfinite(values).all():
        raise ValueError(f"the function is not finite at x = {x[~np.isfinite(values)][0]:g}")
    return values


def require_period(period: float) -> None:
    """Refuse a period that is not a positive number."""
    if not 0 < period < np.inf:
        raise ValueError(f"the period must be positive and finite, got {period!r}")


@dataclass(frozen=True, eq=False)
class FourierSeries:
    """F(x) = Re Σ_n c_n·exp(2πi·n·x/T), for n from 0 to the degree N.

    c_0 is the mean, and c_n = a_n·exp(i·b_n) in Li & Kais's Eq. 1.
    """

    coefficients: NDArray
    period: float = np.pi

    def __post_init__(self) -> None:
        require_period(self.period)
        coefficients = np.array(self.coefficients, dtype=complex)
        if coefficients.ndim != 1 or not coefficients.size or not np.isfinite(coefficients).all():
            raise ValueError("the coefficients must be a list of finite numbers, the mean first")
        coefficients[0] = coefficients[0].real
        coefficients.flags.writeable = False
        object.__setattr__(self, "coefficients", coefficients)

    @classmethod
    def from_cosines(
        cls, amplitudes: ArrayLike, phases: ArrayLike = 0, period: float = np.pi, mean: float = 0
    ) -> FourierSeries:
        """mean + Σ_n a_n·cos(2πnx/T + b_n), for n from 1 (Li & Kais, Eq. 1)."""
        amplitudes, phases = np.asarray(amplitudes, dtype=float), np.asarray(phases, dtype=float)
        if amplitudes.ndim != 1 or phases.shape not in ((), amplitudes.shape):
            raise ValueError("give a list of amplitudes, and one phase for each or one for all")
        return cls(np.r_[mean, amplitudes * np.exp(1j * phases)], period)

    @classmethod
    def from_function(cls, function: Function, degree: int, period: float = np.pi) -> FourierSeries:
        """The series of a function given on [0, T), cut off after `degree` harmonics.

        The integrals use 2¹⁶ midpoints or more, so a unit jump leaves an error under 2·10⁻⁵.
        """
        require_positive("degree", degree)
        require_period(period)
        size = max(1 << 16, 64 * degree)
        values = sample(function, (np.arange(size) + 0.5) * period / size)
        harmonics = np.arange(degree + 1)
        spectrum = np.fft.rfft(values)[harmonics] * np.exp(-1j * np.pi * harmonics / size) / size
        return cls(np.where(harmonics, 2, 1) * spectrum, period)

    @property
    def degree(self) -> int:
        """The highest harmonic N."""
        return len(self.coefficients) - 1

    def angle(self, x: Any) -> Any:
        """θ = πx/T, the angle that stands for x in a circuit: a number, array or `Parameter`."""
        return (np.asarray(x) if isinstance(x, list | tuple | range) else x) * (np.pi / self.period)

    def __call__(self, x: ArrayLike) -> NDArray:
        turn = np.exp(2j * self.angle(np.asarray(x, dtype=float)))
        return np.polynomial.polynomial.polyval(turn, self.coefficients).real
