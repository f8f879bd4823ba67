import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from qiskit import QuantumCircuit
from qiskit.circuit import Parameter
from qiskit.circuit.library import CCXGate
from qiskit.quantum_info import Operator, Statevector, random_unitary

from qnonlin.circuits import step
from qnonlin.circuits.loaders import uniformly_controlled_rotation

THETA = st.floats(0, np.pi / 2)


def on_success(circuit, controls):
    """The unnormalised state of the other qubits when the lowest `controls` qubits read 0."""
    return Statevector(circuit).data[:: 2**controls]


def output_probability(circuit, controls):
    zero, one = (np.abs(on_success(circuit, controls)) ** 2).reshape(2, -1).sum(axis=1)
    return one / (zero + one)


@pytest.mark.parametrize("depth", [1, 2, 3])
@given(theta=THETA)
def test_gearbox_matches_eqs_4_s3_and_s6(depth, theta):
    circuit, n = step.gearbox(theta, depth), 2**depth
    state = on_success(circuit, n - 1)
    np.testing.assert_allclose(state, [np.cos(theta) ** n, np.sin(theta) ** n], atol=1e-10)
    assert np.vdot(state, state) == pytest.approx(step.success_probability(theta, depth), abs=1e-10)
    printed = np.sin(np.arctan(np.tan(theta) ** n)) ** 2
    assert output_probability(circuit, n - 1) == pytest.approx(printed, abs=1e-10)
    assert step.step(theta, depth) == pytest.approx(printed, abs=1e-10)


@pytest.mark.parametrize("depth", range(1, 7))
def test_gearbox_size(depth):
    circuit = step.gearbox(Parameter("theta"), depth)
    assert (circuit.num_qubits, circuit.count_ops()["cx"]) == (2**depth, 2**depth - 1)


@pytest.mark.parametrize("build", [step.gearbox, step.parity_chain])
@given(thetas=st.lists(THETA, min_size=4, max_size=4))
def test_register_input_acts_on_each_branch(build, thetas):
    source = build(uniformly_controlled_rotation(thetas), 2)
    n = source.num_qubits - 2
    circuit = QuantumCircuit(source.num_qubits)
    circuit.h([0, 1])
    state = Statevector(circuit.compose(source)).data.reshape(2, -1, 4)[:, 0]
    np.testing.assert_allclose(2 * state, [np.cos(thetas) ** n, np.sin(thetas) ** n], atol=1e-10)


@given(THETA, st.integers(1, 9))
def test_chain_leaves_the_target_coherent(theta, n):
    circuit = step.parity_chain(theta, n)
    expected = [np.cos(theta) ** n, np.sin(theta) ** n]
    np.testing.assert_allclose(on_success(circuit, n - 1), expected, atol=1e-10)
    assert circuit.count_ops().get("cx", 0) == n - 1
    assert circuit.depth(lambda item: item.name == "cx") <= n // 2 + 1


@given(THETA, THETA)
def test_plateau(theta, kappa):
    measured = output_probability(step.plateau(theta, kappa), 3)
    assert measured == pytest.approx(step.plateau_value(theta, kappa), abs=1e-10)


@given(THETA)
def test_relu(theta):
    expected = step.step(theta, 2) * abs(2 * theta / np.pi - 0.5)
    assert output_probability(step.relu(theta), 3) == pytest.approx(expected, abs=1e-10)
    assert step.relu_value(theta) == pytest.approx(expected, abs=1e-10)


def test_feed_applies_any_unitary_to_the_target():
    unitary = QuantumCircuit(3)
    unitary.unitary(random_unitary(8, seed=1), range(3))
    source = np.zeros(8)
    source[:2] = np.cos(0.6) ** 4, np.sin(0.6) ** 4
    state = on_success(step.feed(step.gearbox(0.6, 2), unitary), 3)
    np.testing.assert_allclose(state, Operator(unitary).data @ source, atol=1e-10)


def test_phase_toffoli_differs_from_toffoli_only_on_101():
    signs = np.diag([1, 1, 1, 1, 1, -1, 1, 1])
    assert Operator(step.phase_toffoli()) == Operator(CCXGate().to_matrix() @ signs)
    assert step.phase_toffoli().count_ops()["cx"] == 3


def test_steep_step_does_not_underflow():
    np.testing.assert_allclose(step.step([0.7, 0.9], 12), [0, 1], atol=1e-12)


@pytest.mark.parametrize("depth", [0, -1, 1.5])
def test_bad_depth_is_refused(depth):
    with pytest.raises(ValueError, match="depth must be a whole number"):
        step.gearbox(0.1, depth)
