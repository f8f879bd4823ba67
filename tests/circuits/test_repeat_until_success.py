import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from qiskit import QuantumCircuit
from qiskit.circuit import ClassicalRegister
from qiskit.circuit.library import RXGate, RYGate
from qiskit.quantum_info import Operator, Statevector, random_statevector
from qiskit_aer import AerSimulator

from qnonlin.circuits import repeat_until_success as rus
from qnonlin.circuits.loaders import uniformly_controlled_rotation
from qnonlin.circuits.step import gearbox, step

ANGLE = st.floats(0.05, np.pi / 2 - 0.05)


def branches(circuit):
    """What the last qubit undergoes for each outcome of the others, which start in |0⟩."""
    size = 2 ** (circuit.num_qubits - 1)
    return Operator(circuit).data.reshape(2, size, 2, size)[..., 0].transpose(1, 0, 2)


def parallel(first, second):
    return np.isclose(abs(np.vdot(first, second)), np.linalg.norm(first) * np.linalg.norm(second))


def paths(circuit, start=(1, 0)):
    """Every history of a bounded circuit: its unnormalised state, its bits and the CX that ran."""

    def run(block, qubits, clbits, histories):
        for item in block.data:
            wires = [qubits[block.find_bit(qubit).index] for qubit in item.qubits]
            bits = [clbits[block.find_bit(bit).index] for bit in item.clbits]
            if item.name == "if_else":
                flag = clbits[block.find_bit(item.operation.condition[0]).index]
                taken = [history for history in histories if flag in history[1]]
                histories = [history for history in histories if flag not in history[1]]
                histories += run(item.operation.blocks[0], wires, bits, taken)
            elif item.name == "measure":
                one = np.arange(2**circuit.num_qubits) >> wires[0] & 1
                histories = [
                    (Statevector(part), ones | set(bits[:outcome]), gates)
                    for state, ones, gates in histories
                    for outcome in (0, 1)
                    if np.abs(part := state.data * (one == outcome)).max() > 1e-12
                ]
            else:
                gate = Operator(item.operation)
                histories = [
                    (s.evolve(gate, wires), b, n + len(wires) - 1) for s, b, n in histories
                ]
        return histories

    state = Statevector(np.kron(start, np.eye(2 ** (circuit.num_qubits - 1))[0]))
    return run(circuit, range(circuit.num_qubits), circuit.clbits, [(state, set(), 0)])


def frequency_of_one(circuit, shots):
    circuit.add_register(read := ClassicalRegister(1, "read"))
    circuit.measure(-1, read)
    counts = AerSimulator(seed_simulator=0).run(circuit, shots=shots).result().get_counts()
    return sum(count for bits, count in counts.items() if bits[0] == "1") / shots


@pytest.mark.parametrize(("axis", "rotation"), [("x", RXGate), ("y", RYGate)])
@given(phis=st.lists(ANGLE, min_size=1, max_size=4))
def test_k_controls_succeed_as_in_eqs_1_and_2(axis, rotation, phis):
    theta = np.arcsin(np.prod(np.sin(phis)))
    assert rus.geared_angle(phis) == pytest.approx(theta)
    rho = np.sqrt(np.sin(theta) ** 4 + np.cos(theta) ** 4)
    expected = rho * rotation(2 * np.arctan(np.tan(theta) ** 2)).to_matrix()
    np.testing.assert_allclose(branches(rus.multi_gearbox(phis, axis))[0], expected, atol=1e-10)


@given(phis=st.lists(st.floats(0.5, 1.2), min_size=1, max_size=3))
def test_failure_turns_the_other_way_than_eq_1_prints(phis):
    for failure in branches(rus.multi_gearbox(phis))[1:]:
        assert parallel(failure, RXGate(-np.pi / 2).to_matrix())  # exp(+iπX/4)
        assert not parallel(failure, RXGate(np.pi / 2).to_matrix())


def test_a_plain_cx_cannot_be_repeated():
    assert np.linalg.matrix_rank(branches(gearbox(0.6))[1], tol=1e-10) == 1
    assert np.linalg.matrix_rank(branches(rus.multi_gearbox([0.6], "y"))[1], tol=1e-10) == 2


@pytest.mark.parametrize("flat", [False, True])
@pytest.mark.parametrize(("depth", "attempts"), [(1, 1), (1, 4), (2, 1), (2, 2), (3, 1)])
@pytest.mark.parametrize("theta", [0.5, 0.9])
def test_every_kept_history_is_the_rotation_at_the_stated_cost(theta, depth, attempts, flat):
    circuit = rus.repeat_until_success(theta, depth, attempts, flat=flat)
    registers = {register.name: set(register) for register in circuit.cregs}
    start = random_statevector(2, seed=1).data
    turned = RYGate(2 * np.arctan(np.tan(theta) ** 2**depth)).to_matrix() @ start
    kept = tries = gates = 0
    for state, ones, ran in paths(circuit, start):
        chance = np.vdot(state, state).real
        retried = [len(ones & registers.get(f"retries_{n}", set())) for n in range(depth + 1)]
        assert ran == 2**depth - 1 + sum((2**n - 1) * count for n, count in enumerate(retried))
        tries, gates = tries + chance * (1 + retried[depth]), gates + chance * ran
        if not ones & registers["exhausted"]:
            kept += chance
            assert parallel(state.data / np.sqrt(chance), np.kron(turned, np.eye(2**depth)[0]))
    assert kept == pytest.approx(rus.completion_probability(theta, depth, attempts))
    if depth <= 2:
        assert tries == pytest.approx(rus.expected_attempts(theta, depth, attempts))
        assert gates == pytest.approx(rus.expected_cx(theta, depth, attempts))


def test_the_flat_form_has_only_gates_in_its_conditionals():
    def inside(flat):
        data = rus.repeat_until_success(0.6, 2, 3, flat=flat).data
        blocks = [item.operation.blocks[0] for item in data if item.name == "if_else"]
        return {name for block in blocks for name in block.count_ops()}

    assert not inside(True) & {"if_else", "measure", "reset"}
    assert inside(False) >= {"if_else", "measure"}


@pytest.mark.parametrize("depth", [1, 2, 3])
def test_the_while_loop_keeps_every_shot(depth):
    theta, shots = 0.84, 2000
    frequency = frequency_of_one(rus.repeat_until_success(theta, depth), shots)
    assert frequency == pytest.approx(step(theta, depth), abs=4 * 0.5 / np.sqrt(shots))


def test_the_while_loop_averages_a_superposition_without_bias():
    thetas, shots = np.pi * np.array([0.15, 0.2, 0.4, 0.45]), 5000
    body = rus.repeat_until_success(uniformly_controlled_rotation(thetas))
    circuit = body.copy_empty_like()
    circuit.h([0, 1])
    frequency = frequency_of_one(circuit.compose(body), shots)
    assert frequency == pytest.approx(0.567353, abs=4 * 0.5 / np.sqrt(shots))  # not 0.644


@given(theta=ANGLE)
def test_many_attempts_approach_the_loop(theta):
    assert rus.completion_probability(theta, 2, 60) == pytest.approx(1)
    assert rus.expected_cx(theta, 2, 60) == pytest.approx(rus.expected_cx(theta, 2))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: rus.multi_gearbox([]), "at least one angle"),
        (lambda: rus.multi_gearbox([0.1], "z"), "axis"),
        (lambda: rus.repeat_until_success(0.1, 0), "depth"),
        (lambda: rus.repeat_until_success(0.1, 1, 0), "attempts"),
        (lambda: rus.repeat_until_success(0.1, flat=True), "needs a number of attempts"),
        (lambda: rus.repeat_until_success(QuantumCircuit(1), 9, 9), "would write out"),
        (lambda: rus.repeat_until_success(0.1, 1, 500), "flat=True"),
        (lambda: rus.repeat_until_success(0.1, 9), "would write out"),
        (lambda: rus.expected_cx(0.1, 3, 2), "depths 1 and 2"),
    ],
)
def test_bad_input_names_its_cause(call, message):
    with pytest.raises(ValueError, match=message):
        call()
