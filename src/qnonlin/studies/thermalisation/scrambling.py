"""Fig. 4b: how evenly local gates spread a random state."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import xarray as xr
from qiskit.circuit import QuantumCircuit
from qiskit.quantum_info import Operator

from qnonlin.circuits.thermalisation_ground_state import hadamards


def overlaps(qubits: Sequence[int], samples: int, rng: np.random.Generator) -> xr.Dataset:
    """|⟨λ⊥|S|λ⟩|² for Haar-random orthogonal pairs, with S all H or all X (Appendix B 3)."""
    values = np.empty((len(qubits), 2, samples))
    for row, count in zip(values, qubits, strict=True):
        flips = QuantumCircuit(count)
        flips.x(range(count))
        for entry, scrambler in zip(row, (hadamards(count), flips), strict=True):
            shape = (samples, 2**count, 2)
            pairs = np.linalg.qr(rng.normal(size=shape) + 1j * rng.normal(size=shape)).Q
            scrambled = pairs[..., 0] @ Operator(scrambler).data.T
            entry[:] = np.abs(np.vecdot(pairs[..., 1], scrambled)) ** 2
    states = 2.0 ** np.array(qubits)
    return xr.Dataset(
        {
            "overlap": (("qubits", "gate", "sample"), values),
            # A traceless S leaves 1/(N + 1) in |λ⟩ on average, and N − 1 states share the rest.
            "theory": ("qubits", states / (states**2 - 1)),
        },
        coords={"qubits": list(qubits), "gate": ["H", "X"]},
    )
