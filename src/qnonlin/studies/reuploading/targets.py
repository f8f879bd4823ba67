"""The paper's test functions, on the authors' grids and in their scaling."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

# Eqs. 16-19
CURVES: dict[str, Callable[[NDArray], NDArray]] = {
    "relu": lambda x: np.maximum(x, 0),
    "tanh": lambda x: np.tanh(5 * x),
    "step": np.sign,
    "poly": lambda x: np.abs(3 * x**3 * (1 - x**4)),
}


def _three_humps(x: NDArray, y: NDArray) -> NDArray:
    return 2 * x**2 - 1.05 * x**4 + x**6 / 6 + x * y + y**2


# Eqs. C1-C4
SURFACES: dict[str, Callable[[NDArray, NDArray], NDArray]] = {
    "himmelblau": lambda x, y: (x**2 + y - 11) ** 2 + (x + y**2 - 7) ** 2,
    "brent": lambda x, y: (x**2 + y**2) / 4 + np.exp(-((x / 2 - 5) ** 2) - (y / 2 - 5) ** 2),
    "threehump": lambda x, y: _three_humps(2 * x / 5, 2 * y / 5),
    "adjiman": lambda x, y: np.cos(x) * np.sin(y) - x / (y**2 + 1),
}

PAIRS = tuple(f"{real}_{imaginary}" for real in CURVES for imaginary in CURVES)
FUNCTIONS = (*CURVES, *PAIRS, *SURFACES)


def axis(function: str, refinement: int = 1) -> NDArray:
    """31 points on [−1, 1], or 25 on [−5, 5] for a surface, with each gap cut `refinement`-fold."""
    limit, gaps = (5, 12 * refinement) if function in SURFACES else (1, 15 * refinement)
    # Dividing integers keeps the middle at exactly 0, where the step is 0.
    return limit * np.arange(-gaps, gaps + 1) / gaps


def grid(function: str, refinement: int = 1) -> NDArray:
    """The points of a function: shape (M,), or (M, 2) for a surface, with y running fastest."""
    line = axis(function, refinement)
    if function not in SURFACES:
        return line
    return np.stack(np.meshgrid(line, line, indexing="ij"), axis=-1).reshape(-1, 2)


def target(function: str, x: NDArray) -> NDArray:
    """The function at `x`, in the scale that its training grid sets.

    A real function spans [−1, 1] on the grid. A complex one has each part so scaled, and is then
    divided by its largest modulus.
    """
    if function not in FUNCTIONS:
        raise ValueError(f"unknown function {function!r}; choose from {', '.join(FUNCTIONS)}")
    both = (x, grid(function))
    if function in PAIRS:
        real, imaginary = function.split("_")
        values, training = (target(real, at) + 1j * target(imaginary, at) for at in both)
        return values / np.abs(training).max()
    values, training = (
        CURVES[function](at) if function in CURVES else SURFACES[function](*at.T) for at in both
    )
    return 2 * (values - training.min()) / np.ptp(training) - 1
