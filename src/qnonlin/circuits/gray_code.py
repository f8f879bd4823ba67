"""A register that holds j XOR (j >> 1) in place of j loads a linear angle with p CX, not 2p.

A distribution costs the same to prepare in either code, so the saving is free.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray
from qiskit.circuit import QuantumCircuit, QuantumRegister

from qnonlin.circuits.loaders import Angle, register_size, state_registers

__all__ = ["gray_linear_rotation", "in_gray_order", "to_gray_code"]


def in_gray_order(table: ArrayLike) -> NDArray:
    """A table over j, rearranged so that its entry j stands at j XOR (j >> 1)."""
    values = np.asarray(table)
    index = np.arange(1 << register_size(len(values)))
    return values[np.argsort(index ^ (index >> 1))]


def to_gray_code(qubits: int) -> QuantumCircuit:
    """|j⟩ → |j XOR (j >> 1)⟩ on the register ``state``: p − 1 CX."""
    circuit = QuantumCircuit(*state_registers(qubits), name="gray")
    for bit in range(1, qubits):
        circuit.cx(bit, bit - 1)
    return circuit


def gray_linear_rotation(bias: Angle, weights: Sequence[Angle]) -> QuantumCircuit:
    """The loader for θ = bias + Σ_k weights[k]·x_k, where the register holds x in Gray code: p CX.

    The CX after rotation k flip the qubit x_k times in all, which sets that rotation's sign. Like
    a `lean` loader, it needs its ``angle`` qubit in |0⟩.
    """
    size = len(weights)
    circuit = QuantumCircuit(*state_registers(size), QuantumRegister(1, "angle"), name="load")
    # The flips also act on |0⟩ itself, as a quarter turn where x_0 is set.
    turns = [weight - np.pi / 2 * (bit == 0) for bit, weight in enumerate(weights)]
    for bit, turn in enumerate(turns):
        circuit.ry(-turn, size)
        circuit.cx(bit, size)
    circuit.ry(2 * bias + sum(turns), size)
    return circuit
