"""From a Fourier series with values in (0, 1) to the rotations of a signal-processing sequence.

The probabilities F and 1 − F are factored into amplitudes (Fejér-Riesz), and the layers are then
peeled off one at a time. Nothing is searched for, and nothing is random.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import hankel, toeplitz

__all__: list[str] = []


def spectral_factor(coefficients: NDArray) -> NDArray:
    """The polynomial a with no zero in the unit disc and |a(z)|² = Re Σ c_n·zⁿ on the circle.

    Wilson's Newton iteration keeps the zeros outside. Its cost grows with the logarithm of
    1/min F, where methods that take an FFT of log F pay a power; a best fit all but touches zero.
    """
    size = len(coefficients)
    target = np.r_[coefficients[0], coefficients[1:] / 2]
    factor = np.zeros(size, dtype=complex)
    factor[0] = np.sqrt(target[0].real)
    for _ in range(100):
        residual = target - np.correlate(factor, factor, "full")[size - 1 :]
        if np.abs(residual).max() < 4 * np.finfo(float).eps * target[0].real:
            break
        direct = np.triu(toeplitz(factor))
        mirrored = hankel(factor)
        plus, minus = direct + mirrored, direct - mirrored
        jacobian = np.block([[plus.real, -minus.imag], [plus.imag, minus.real]])
        jacobian[size, size] = 1  # this row is empty; it now pins the phase of a_0
        step = np.linalg.solve(jacobian, np.r_[residual.real, residual.imag])
        factor += step[:size] + 1j * step[size:]
    return factor


def find_rotations(coefficients: NDArray) -> tuple[NDArray, NDArray]:
    """The phases φ_0…φ_d and shifts λ_1…λ_d for which P(1) = Re Σ c_n·exp(2inθ).

    The sequence is ``rx(φ_0)``, then ``ry(2θ + λ_k)`` and ``rx(φ_k)`` for each layer.
    """
    complement = -coefficients
    complement[0] += 1
    state = np.array([spectral_factor(complement), spectral_factor(coefficients)])
    phases, turns = [], []
    # With rz(2θ) ∝ diag(1, z) as the signal, undoing a layer must clear the constant term of the
    # |1⟩ amplitude. The |0⟩ amplitude has no zero in the disc, which keeps that stable.
    for _ in coefficients:
        zero, one = state[:, 0]
        turn = np.angle(1j * one * np.conj(zero))
        half = np.arctan2(abs(one), abs(zero))
        state[1] *= np.exp(-1j * turn)
        cosine, sine = np.cos(half), 1j * np.sin(half)
        state = np.array([[cosine, sine], [sine, cosine]]) @ state
        state = np.array([state[0, :-1], state[1, 1:]])
        phases.append(2 * half)
        turns.append(turn)
    # rz(t) = rx(π/2)·ry(t)·rx(−π/2), and the inner pairs cancel.
    phases[0] += np.pi / 2
    phases[-1] -= np.pi / 2
    return np.array(phases[::-1]), np.array(turns[:0:-1])
