"""Standard errors of a readout, by the delta method.

A term is a ratio r = J/G of two mitigated probabilities. Each is the mean, over the shots, of a
score h(x) = Π_k B_k[wanted bit, read bit], where B_k is the inverse of bit k's assignment matrix.
So one shot with outcome x moves the term by (h_J(x) − r·h_G(x))/G, and a calibration rate e moves
it through ∂B = −B·∂A·B. Terms add before squaring, since they can share shots and calibrations.
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

__all__: list[str] = []

# ∂A/∂e for e = P(1 | 0) and e = P(0 | 1), where A[read, prepared].
_SLOPES = np.array([[[-1, 0], [1, 0]], [[0, 1], [0, -1]]])


@dataclass(frozen=True)
class Sample:
    """One run. Every array but `outcomes` has the repetition first."""

    outcomes: NDArray
    frequencies: NDArray
    inverses: NDArray | None = None  # [repetition, bit, prepared, read]; None without mitigation

    def score(self, mask: int, value: int) -> tuple[NDArray, NDArray | None]:
        """h(x) for a condition, and the gradient of its mean by [repetition, bit, rate]."""
        if self.inverses is None:
            hit = self.outcomes & np.uint64(mask) == np.uint64(value)
            return np.broadcast_to(hit, self.frequencies.shape).astype(float), None
        gradient = np.zeros((*self.inverses.shape[:2], 2))
        bits = np.array([k for k in range(self.inverses.shape[1]) if mask >> k & 1], dtype=int)
        if not bits.size:
            return np.ones_like(self.frequencies), gradient
        wanted = np.array([[value >> k & 1] for k in bits.tolist()])
        read = (self.outcomes >> bits[:, None].astype(np.uint64) & np.uint64(1)).astype(int)
        factors = self.inverses[:, bits[:, None], wanted, read]
        # The product of all other factors, without dividing, since a factor can be zero.
        ones = np.ones_like(factors[:, :1])
        before = np.cumprod(np.concatenate([ones, factors[:, :-1]], axis=1), axis=1)
        after = np.cumprod(np.concatenate([ones, factors[:, :0:-1]], axis=1), axis=1)[:, ::-1]
        others = before * after * self.frequencies[:, None]
        for rate, slope in enumerate(_SLOPES):
            moved = -self.inverses @ slope @ self.inverses
            gradient[:, bits, rate] = (moved[:, bits[:, None], wanted, read] * others).sum(axis=2)
        return before[:, -1] * factors[:, -1], gradient

    def influence(
        self, joint: tuple[int, int], given: tuple[int, int]
    ) -> tuple[NDArray, NDArray | None]:
        """How one shot of each outcome, and each calibration rate, moves P(event | given)."""
        (top, top_gradient), (bottom, bottom_gradient) = self.score(*joint), self.score(*given)
        accepted = (self.frequencies * bottom).sum(axis=1, keepdims=True)
        ratio = (self.frequencies * top).sum(axis=1, keepdims=True) / accepted
        by_shot = (top - ratio * bottom) / accepted
        if top_gradient is None or bottom_gradient is None:
            return by_shot, None
        return by_shot, (top_gradient - ratio[..., None] * bottom_gradient) / accepted[..., None]


def small_count_variance(hits: NDArray, accepted: NDArray) -> NDArray:
    """What the Agresti-Coull variance of a proportion adds to the plain one.

    Without it, an event that was never seen would be reported as exactly 0 ± 0.
    """
    plain, shrunk = hits / accepted, (hits + 2) / (accepted + 4)
    return np.maximum(shrunk * (1 - shrunk) / (accepted + 4) - plain * (1 - plain) / accepted, 0)


def calibration_variance(
    gradients: Iterable[tuple[NDArray, NDArray]], rate_variances: NDArray
) -> NDArray | float:
    """The variance that the calibration's own shot noise adds.

    Each run gives the calibration that it used, by repetition, and its gradient by
    [repetition, qubit, rate]. Runs that used the same calibration move together.
    """
    groups: dict[bytes, tuple[NDArray, NDArray]] = {}
    for index, gradient in gradients:
        earlier = groups.get(index.tobytes(), (index, 0))[1]
        groups[index.tobytes()] = index, earlier + gradient
    return sum(
        (first == second) * (left * right * rate_variances[first]).sum(axis=(1, 2))
        for first, left in groups.values()
        for second, right in groups.values()
    )
