"""Gate and idle noise, written into a circuit as Kraus channels.

Gate channels are Aer's own for a backend: relaxation for the gate's duration, and as much
depolarisation as its calibrated error leaves. Only the operations that a circuit uses are
modelled, so the size of the device costs nothing.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from qiskit.circuit import CircuitInstruction, Instruction, QuantumCircuit, Qubit
from qiskit.quantum_info import Kraus
from qiskit_aer.noise.device import basic_device_gate_errors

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
            errors = []
            if any(self.device.operations[site]):
                errors = basic_device_gate_errors(target=self.device.target(site[1], [site]))
            channels = [Kraus(error.to_quantumchannel()).to_instruction() for *_, error in errors]
            self._channels[site] = channels[0] if channels else None
        return self._channels[site]

    def _idle(self, qubit: Qubit, physical: int, seconds: float) -> list[CircuitInstruction]:
        """Aer's `thermal_relaxation_error`, written out: every wait has a length of its own."""
        t1 = self.device.t1[physical]
        t2 = min(self.device.t2[physical], 2 * t1)
        if seconds < 1e-13 or np.isinf(t2):
            return []
        excited, coherence = np.exp(-seconds / t1), np.exp(-seconds / t2)
        operators = [
            np.array([[1, 0], [0, coherence]], dtype=complex),
            np.array([[0, np.sqrt(1 - excited)], [0, 0]], dtype=complex),
            np.array([[0, 0], [0, np.sqrt(max(excited - coherence**2, 0))]], dtype=complex),
        ]
        return [CircuitInstruction(Instruction("kraus", 1, 0, operators), [qubit])]
