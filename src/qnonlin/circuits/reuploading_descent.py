"""Levenberg-Marquardt on many starts at once, with the exact Jacobian of a re-uploading circuit.

SciPy descends from one start at a time, and at these sizes a step costs far less than a call.
Here the first axis of every array runs over starts.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

__all__: list[str] = []

# From parameters (start, P) to the Jacobian with the residuals as a last row (start, P + 1, M).
Linearisation: TypeAlias = Callable[[NDArray], NDArray]

# Starts times points in one batch: enough to hide NumPy's overhead, and still within the cache.
BATCH = 12_000


class Samples(NamedTuple):
    """Points (M, inputs), the values to meet there, and weights that sum to one."""

    x: NDArray
    y: NDArray
    weights: NDArray


def _cos_sin(half_angle: NDArray) -> tuple[NDArray, NDArray]:
    # One tangent is several times cheaper than a sine and a cosine.
    tangent = np.tan(half_angle)
    scale = 2 / (1 + tangent * tangent)
    return scale - 1, scale * tangent


def linearise(samples: Samples, free_ends: bool, angles: NDArray) -> NDArray:
    """The weighted residuals of circuits in normal form and their derivatives, in one sweep.

    Turning about the axis n changes the reading o·v at the rate n·(v × o). That cross product
    rotates like any vector, so carrying it back through the gates gives every derivative.

    Args:
        samples: Real values are read as ⟨Z⟩, complex ones as ⟨X⟩ + i⟨Y⟩.
        free_ends: Whether the tilt and the turn may move.
        angles: For each start, the tilt, then (b, w..., φ) for each layer, then the turn. Their
            precision is that of the result.
    """
    dtype = angles.dtype
    starts, size = angles.shape
    points, inputs = samples.x.shape
    design = np.vstack([np.ones(points), samples.x.T]).astype(dtype)
    root = np.sqrt(samples.weights).astype(dtype)
    rows = (angles[:, 1:-1] / 2).reshape(starts, -1, inputs + 2).transpose(1, 0, 2)
    cos_z, sin_z = _cos_sin(np.ascontiguousarray(rows[..., :-1]) @ design)
    cos_y, sin_y = (np.repeat(part, points, axis=2) for part in _cos_sin(rows[..., -1:]))

    # The vector's length carries the weight.
    x, z = np.sin(angles[:, :1]) * root, np.cos(angles[:, :1]) * root
    y = np.zeros_like(x)
    for cz, sz, cy, sy in zip(cos_z, sin_z, cos_y, sin_y, strict=True):
        x, y = cz * x - sz * y, sz * x + cz * y
        z, x = cy * z - sy * x, sy * z + cy * x

    is_complex = np.iscomplexobj(samples.y)
    result = np.empty((size + 1, 1 + is_complex, starts, points), dtype)
    zero = np.zeros_like(x)
    if is_complex:
        # Turning the target back leaves the same distance as turning the qubit.
        target = np.exp(-1j * angles[:, -1:]) * (samples.y * root).astype(np.result_type(dtype, 1j))
        result[-1] = x - target.real, y - target.imag
        result[-2] = -target.imag, target.real
        x, y, z = np.stack([zero, -z]), np.stack([z, zero]), np.stack([-y, x])
    else:
        result[-1] = z - samples.y.astype(dtype) * root
        result[-2] = 0
        x, y, z = y, -x, zero

    for layer in reversed(range(len(rows))):
        cz, sz, cy, sy = cos_z[layer], sin_z[layer], cos_y[layer], sin_y[layer]
        bias = 1 + layer * (inputs + 2)
        result[bias + inputs + 1] = y
        z, x = cy * z + sy * x, cy * x - sy * z
        np.multiply(design[:, None, None], z, out=result[bias : bias + inputs + 1])
        x, y = cz * x + sz * y, cz * y - sz * x
    result[0] = y
    if not free_ends:
        result[0] = result[-2] = 0
    return result.transpose(2, 0, 1, 3).reshape(starts, size + 1, -1)


def _solve(gram: NDArray, damping: NDArray) -> NDArray:
    """(JᵀJ + damping)⁻¹ Jᵀr for each start."""
    starts, size = len(gram), gram.shape[1] - 1
    if starts < 64:
        damped = gram[:, :-1, :-1] + damping[:, None, None] * np.eye(size)
        return np.linalg.solve(damped, gram[:, :-1, -1:])[..., 0].astype(gram.dtype)
    # LAPACK takes small matrices one by one; Cholesky's loop across all starts is faster.
    upper = gram[:, :-1].transpose(1, 2, 0).copy()
    for i in range(size):
        row = upper[i, i:]
        row -= np.einsum("ks,kjs->js", upper[:i, i], upper[:i, i:])
        row[0] = np.maximum(row[0], 0) + damping
        row /= np.sqrt(row[0])
    step = upper[:, -1]
    for i in reversed(range(size)):
        step[i] -= np.einsum("js,js->s", upper[i, i + 1 : -1], step[i + 1 :])
        step[i] /= upper[i, i]
    return step.T


def _descend_batch(
    model: Linearisation, parameters: NDArray, steps: int, initial_damping: float
) -> tuple[NDArray, NDArray]:
    def gram_at(position: NDArray) -> NDArray:
        rows = model(position)
        return rows @ rows.transpose(0, 2, 1)

    gram = gram_at(parameters)
    damping = np.full(len(parameters), initial_damping, parameters.dtype)
    floor = 8 * np.finfo(parameters.dtype).eps * np.maximum(np.einsum("sii->s", gram), 1)
    checkpoint = gram[:, -1, -1]
    for count in range(1, steps + 1):
        damping = np.clip(damping, floor, 1e6)
        trial = parameters - _solve(gram, damping)
        trial_gram = gram_at(trial)
        if parameters.dtype == np.float64:
            # A long step leaves the floor of a curved valley. A second one returns to it.
            trial -= _solve(trial_gram, 10 * damping)
            trial_gram = gram_at(trial)
        worse = ~(trial_gram[:, -1, -1] < gram[:, -1, -1])
        trial[worse], trial_gram[worse] = parameters[worse], gram[worse]
        parameters, gram = trial, trial_gram
        damping *= np.where(worse, 2.5, 0.3)
        if count % 10 == 0:
            if (gram[:, -1, -1] >= checkpoint * (1 - 1e-5)).all():
                break
            checkpoint = gram[:, -1, -1]
    return parameters, gram[:, -1, -1]


def descend(
    model: Linearisation, parameters: NDArray, points: int, steps: int, damping: float = 0.03
) -> tuple[NDArray, NDArray]:
    """Take up to `steps` steps from each start. Returns the ends and their χ², best first."""
    # Once glibc has seen a block this large freed, it stops handing our temporaries back to the
    # kernel after every step. The page faults otherwise take a quarter of the time.
    np.empty(1 << 21)
    batches = np.array_split(
        parameters, min(len(parameters), 1 + len(parameters) * points // BATCH)
    )
    # A step that overflows is rejected like any other that fails.
    with np.errstate(over="ignore", invalid="ignore"):
        results = [_descend_batch(model, batch, steps, damping) for batch in batches]
    ends, chi2 = (np.concatenate(parts) for parts in zip(*results, strict=True))
    order = np.argsort(chi2, kind="stable")
    return ends[order], chi2[order]


def distinct(parameters: NDArray, chi2: NDArray, count: int) -> tuple[NDArray, NDArray]:
    """The best `count` solutions, one to a valley.

    Symmetries give a valley many sets of parameters, so valleys are told apart by their χ².
    """
    order = np.argsort(chi2, kind="stable")
    levels = np.floor(np.log(np.maximum(chi2[order].astype(float), 1e-300)) / 0.01)
    kept = order[np.unique(levels, return_index=True)[1][:count]]
    return parameters[kept], chi2[kept]
