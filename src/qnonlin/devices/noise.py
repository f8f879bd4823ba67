"""Gate and idle noise, written into a circuit as superoperators.

The model is that of Aer's ``NoiseModel.from_backend``: relaxation for a gate's duration, after as
much depolarisation as its calibrated error leaves. The channels are built here because Aer takes
longer to build them than to simulate a whole sweep; a test holds the two equal.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray
from qiskit.circuit import CircuitInstruction, Instruction, QuantumCircuit, Qubit

from qnonlin.devices.device import Device, Site

__all__: list[str] = []

_SECONDS = {"s": 1.0, "ms": 1e-3, "us": 1e-6, "ns": 1e-9, "ps": 1e-12}


class Noise:
    """The channels of one device, each built when it is first needed."""

    def __init__(self, device: Device) -> None:
        self.device = device
        self._channels: dict[Site, Instruction | None] = {}

    def add_to(self, circuit: QuantumCircuit, physical: Sequence[int]) -> QuantumCircuit:
        """The circuit with its noise, where qubit i is the device's ``physical[i]``."""
        where = dict(zip(circuit.qubits, physical, strict=True))
        return self._schedule(circuit, where, {q: q for q in circuit.qubits}, in_block=False)

    def _schedule(
        self,
        circuit: QuantumCircuit,
        where: dict[Qubit, int],
        outer: dict[Qubit, Qubit],
        in_block: bool,
    ) -> QuantumCircuit:
        """Schedule as late as possible, as IBM's devices do, and relax qubits while they wait.

        Qiskit's scheduler refuses control flow. Here it holds up every qubit, and a block makes
        the qubits that it does not use wait for as long as it takes.
        """
        everything = list(where)
        # Seconds from a qubit's next operation to the end; absent once it has none left.
        clock = dict.fromkeys(everything, 0.0) if in_block else {}
        backwards: list[CircuitInstruction] = []

        def wait(qubits: Sequence[Qubit]) -> float:
            start = max(clock.get(qubit, 0.0) for qubit in qubits)
            for qubit in qubits:
                backwards.extend(self._idle(qubit, where[qubit], start - clock.get(qubit, start)))
            return start

        for item in reversed(circuit.data):
            operation, qubits = item.operation, [outer[qubit] for qubit in item.qubits]
            site, duration = (item.name, tuple(where[qubit] for qubit in qubits)), 0.0
            if item.is_control_flow():
                operation = operation.replace_blocks(
                    self._schedule(block, where, dict(zip(block.qubits, qubits, strict=True)), True)
                    for block in operation.blocks
                )
                qubits = everything
            start = wait(qubits)
            if item.name == "delay":
                duration = operation.duration * _SECONDS.get(
                    operation.unit, self.device.dataset.attrs["dt"]
                )
                backwards.extend(self._idle(qubits[0], site[1][0], duration))
            elif item.name != "barrier":
                if not item.is_control_flow():
                    duration = self.device.operations[site].duration
                    if (channel := self._gate_channel(site)) is not None:
                        backwards.append(CircuitInstruction(channel, qubits))
                backwards.append(CircuitInstruction(operation, qubits, item.clbits))
            clock.update(dict.fromkeys(qubits, start + duration))
        if in_block:  # outside a block, a qubit that has not started is in |0⟩ and cannot relax
            wait(everything)

        noisy = QuantumCircuit(everything, circuit.clbits, *circuit.cregs)
        for item in reversed(backwards):
            noisy.append(item, copy=False)
        return noisy

    def _gate_channel(self, site: Site) -> Instruction | None:
        if site not in self._channels:
            error, duration = self.device.operations[site]
            channel = self._relaxation(site[1], duration)
            if site[0] != "reset":
                channel = channel @ _depolarisation(error, channel)
            noiseless = site[0] == "measure" or not (error or duration)  # misreading comes later
            self._channels[site] = None if noiseless else _instruction(channel)
        return self._channels[site]

    def _idle(self, qubit: Qubit, physical: int, seconds: float) -> list[CircuitInstruction]:
        if seconds < 1e-13:
            return []
        return [CircuitInstruction(_instruction(self._relaxation([physical], seconds)), [qubit])]

    def _relaxation(self, qubits: Sequence[int], seconds: float) -> NDArray:
        """The superoperator of T1 and T2 decay towards |0⟩."""
        operators = [np.ones((1, 1))]
        for qubit in qubits:
            t1 = self.device.t1[qubit]
            excited = np.exp(-seconds / t1)
            coherence = np.exp(-seconds / min(self.device.t2[qubit], 2 * t1))
            kraus = (
                [[1, 0], [0, coherence]],
                [[0, np.sqrt(1 - excited)], [0, 0]],
                [[0, 0], [0, np.sqrt(max(excited - coherence**2, 0))]],
            )
            operators = [np.kron(new, old) for new in kraus for old in operators]
        stack = np.array(operators)
        return np.einsum("kab,kcd->acbd", stack, stack).reshape(4 ** len(qubits), -1)


def _depolarisation(error: float, relaxation: NDArray) -> NDArray:
    """What must precede `relaxation` for the average infidelity of both to be `error`."""
    size = math.isqrt(len(relaxation))
    fidelity = (np.trace(relaxation) / size + 1) / (size + 1)
    missing = error - (1 - fidelity)
    strength = size * missing / (size * fidelity - 1) if missing > 0 else 0.0
    identity = np.eye(size).ravel()
    return (1 - strength) * np.eye(size**2) + strength * np.outer(identity, identity) / size


def _instruction(superoperator: NDArray) -> Instruction:
    qubits = len(superoperator).bit_length() // 2
    return Instruction("superop", qubits, 0, [superoperator.astype(complex)])
