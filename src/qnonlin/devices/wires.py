"""Exact density-matrix simulation on fewer wires than the circuit has qubits.

A qubit that is finished hands its wire to one that has not started. If it was to be measured, it
is projected onto one outcome, and the circuit runs once for each. That doubles the runs, but
quarters the matrix.
"""

from __future__ import annotations

from collections.abc import Collection, Iterator
from typing import NamedTuple

import numpy as np
from qiskit.circuit import Instruction, Parameter, QuantumCircuit

__all__: list[str] = []

_FEWEST_WIRES = 6  # below this, Aer's set-up for a run takes longer than the run
_KEEP_ZERO = Instruction("superop", 1, 0, [np.diag([1, 0, 0, 0]).astype(complex)])


class Rewired(NamedTuple):
    """A circuit whose probabilities are joint with the outcomes chosen for its projected qubits."""

    circuit: QuantumCircuit
    wires: dict[int, int]  # of the qubits that are still there at the end
    projected: dict[int, Parameter]  # bind 0 to choose the outcome 0, and π to choose 1


def reuse_wires(circuit: QuantumCircuit, measured: Collection[int]) -> Rewired:
    """Narrow a circuit that has no measurement, control flow or barrier."""
    sites = [[circuit.find_bit(qubit).index for qubit in item.qubits] for item in circuit.data]
    wires: dict[int, int] = {}
    projected: dict[int, Parameter] = {}
    finished: list[int] = []
    narrow = QuantumCircuit(circuit.num_qubits)

    def start(qubit: int) -> None:
        if len(wires) < _FEWEST_WIRES or not finished:
            wires[qubit] = len(wires)
            return
        old = min(finished, key=measured.__contains__)  # an unmeasured qubit costs no runs
        finished.remove(old)
        wires[qubit] = wire = wires.pop(old)
        if old in measured:
            projected[old] = Parameter(f"outcome of qubit {old}")
            narrow.rx(projected[old], wire)
            narrow.append(_KEEP_ZERO, [wire], copy=False)
        else:
            narrow.reset(wire)

    for qubit, places in _finishing_order(sites, circuit.num_qubits):
        for place in places:
            for new in sites[place]:
                if new not in wires:
                    start(new)
            narrow.append(circuit.data[place].operation, [wires[q] for q in sites[place]])
        if qubit not in wires:  # it has no gate
            start(qubit)
        finished.append(qubit)
    if len(wires) == circuit.num_qubits:
        return Rewired(circuit, {qubit: qubit for qubit in wires}, {})
    trimmed = QuantumCircuit(narrow.qubits[: len(wires)])
    trimmed.data = narrow.data
    return Rewired(trimmed, wires, projected)


def _finishing_order(sites: list[list[int]], width: int) -> Iterator[tuple[int, list[int]]]:
    """Each qubit with the further gates that finish it; first the one that starts fewest others."""
    gates, qubits = [0] * width, [1 << qubit for qubit in range(width)]  # each one's past, as bits
    for place, site in enumerate(sites):
        earlier_gates, earlier_qubits = 1 << place, 0
        for qubit in site:
            earlier_gates |= gates[qubit]
            earlier_qubits |= qubits[qubit]
        for qubit in site:
            gates[qubit], qubits[qubit] = earlier_gates, earlier_qubits
    done, started, left = 0, 0, list(range(width))
    while left:
        _, qubit = min(((qubits[q] & ~started).bit_count(), q) for q in left)
        left.remove(qubit)
        further = gates[qubit] & ~done
        yield qubit, [place for place in range(len(sites)) if further >> place & 1]
        done, started = done | gates[qubit], started | qubits[qubit]
