"""A digest of what a circuit does, which is the same in every process and on every day.

QPY bytes will not do: they hold parameter UUIDs, generated names and the Qiskit version.
"""

from __future__ import annotations

import hashlib
import json
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
from qiskit.circuit import (
    CASE_DEFAULT,
    AnnotatedOperation,
    ClassicalRegister,
    Clbit,
    ParameterExpression,
    QuantumCircuit,
)
from qiskit.circuit.classical import expr
from qiskit.quantum_info import Clifford

__all__: list[str] = []

# Angles are compared to this many decimals, since the last bits differ between machines.
_DECIMALS = 9
_EXPRESSION_PARTS = ("op", "operand", "left", "right", "target", "index", "value")


def digest(content: Any) -> str:
    """A name for anything that JSON can hold."""
    return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()[:32]


def rounded(values: Any) -> list[float]:
    """Real and imaginary parts without their last bits, and without the sign of zero."""
    parts = np.asarray(values, dtype=complex).ravel().view(float)
    return (np.round(parts, _DECIMALS) + 0.0).tolist()


def circuit_digest(circuit: QuantumCircuit) -> str:
    """Equal for the same gates on the same wires, however they are named, labelled or nested."""
    wires = range(circuit.num_qubits), range(circuit.num_clbits)
    names = {parameter.name: parameter.name for parameter in circuit.parameters}
    steps = _steps(circuit, *wires, names)
    return digest([circuit.num_qubits, circuit.num_clbits, sorted(names), steps])


def _steps(
    circuit: QuantumCircuit, qubits: Sequence[int], clbits: Sequence[int], names: Mapping[str, str]
) -> list:
    """The operations in an order that ignores how those on different wires were interleaved."""
    depth: dict[Any, int] = {}
    layers = []
    for step in _flatten(circuit, qubits, clbits, names):
        wires: list[Any] = [*step[1], *(("bit", bit) for bit in step[2])]
        if not step[1]:  # classical work, whose variables are no wires here
            wires += depth
        layer = 1 + max((depth.get(wire, 0) for wire in wires), default=0)
        depth.update(dict.fromkeys(wires, layer))
        layers.append((layer, json.dumps(step)))
    return sorted(layers)


def _flatten(
    circuit: QuantumCircuit, qubits: Sequence[int], clbits: Sequence[int], names: Mapping[str, str]
) -> Iterator[list]:
    place = dict(zip([*circuit.qubits, *circuit.clbits], [*qubits, *clbits], strict=True))
    for item in circuit.data:
        operation = item.operation
        own = [place[qubit] for qubit in item.qubits], [place[bit] for bit in item.clbits]
        if item.is_control_flow():
            # Qiskit's builders collect a block's wires in no fixed order.
            wires = sorted(own[0]), sorted(own[1])
            yield [item.name, *wires, _control_flow(operation, own, place, names)]
        elif isinstance(operation, AnnotatedOperation):
            base = QuantumCircuit(operation.base_op.num_qubits)
            base.append(operation.base_op, base.qubits)
            inner = _steps(base, range(base.num_qubits), [], names)
            yield [item.name, *own, repr(operation.modifiers), inner]
        elif isinstance(operation, Clifford):
            yield [item.name, *own, operation.tableau.tolist()]
        elif item.name == "store":
            yield [item.name, *own, [_classical(part, place) for part in operation.params]]
        elif item.is_standard_gate() or item.name == "unitary" or operation.definition is None:
            unit = operation.unit if item.name == "delay" else ""
            yield [item.name + unit, *own, [_angle(value, names) for value in operation.params]]
        else:
            yield from _flatten(operation.definition, *own, names)


def _control_flow(operation: Any, own: tuple, place: Mapping, names: Mapping[str, str]) -> list:
    if operation.name == "for_loop":
        steering, counter = list(operation.params[0]), operation.params[1]
        if counter is not None:  # its name is generated
            names = {**names, counter.name: f"loop {len(names)}"}
    elif operation.name == "switch_case":
        labels = [
            ["default" if value is CASE_DEFAULT else int(value) for value in values]
            for values, _ in operation.cases_specifier()
        ]
        steering = [_classical(operation.target, place), labels]
    else:
        steering = _classical(getattr(operation, "condition", None), place)
    return [steering, [_steps(block, own[0], own[1], names) for block in operation.blocks]]


def _classical(node: Any, place: Mapping) -> Any:
    if isinstance(node, Clbit):
        return ["bit", place[node]]
    if isinstance(node, tuple | ClassicalRegister):
        return [_classical(part, place) for part in node]
    if isinstance(node, expr.Var):
        return node.name if node.standalone else _classical(node.var, place)
    if isinstance(node, expr.Expr):
        parts = (getattr(node, name) for name in _EXPRESSION_PARTS if hasattr(node, name))
        return [repr(node.type), *(_classical(part, place) for part in parts)]
    return repr(int(node) if isinstance(node, bool | np.integer) else node)


def _angle(value: Any, names: Mapping[str, str]) -> Any:
    """A number, or an expression by its values at two points that depend on its symbols' names."""
    if not isinstance(value, ParameterExpression):
        return value if isinstance(value, str) else rounded(value)
    if not value.parameters:
        return rounded(value.numeric())
    probes = (
        {p: int(digest([names.get(p.name, p.name), k])[:8], 16) / 2**32 for p in value.parameters}
        for k in range(2)
    )
    return rounded([value.bind(probe).numeric() for probe in probes])
