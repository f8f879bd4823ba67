import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from qiskit.circuit import Parameter, QuantumCircuit
from qiskit.quantum_info import Operator, Pauli, Statevector

from qnonlin.circuits.loaders import linear_angles
from qnonlin.circuits.reuploading import (
    Approximant,
    fourier_gate,
    from_normal_form,
    normal_form,
    uat_gate,
)

gates = st.sampled_from(["uat", "fourier"])
seeds = st.integers(0, 2**32)


def random_model(rng, gate, layers, inputs=1):
    return Approximant(gate, rng.uniform(-4, 4, (layers, inputs + (2 if gate == "uat" else 4))))


@given(gates, st.integers(1, 6), st.integers(1, 3), seeds)
def test_bloch_vector_is_that_of_the_circuit(gate, layers, inputs, seed):
    rng = np.random.default_rng(seed)
    model = random_model(rng, gate, layers, inputs)
    x = rng.normal(size=inputs).squeeze()
    state = Statevector(model.circuit(x))
    x_, y_, z_ = (state.expectation_value(Pauli(name)).real for name in "XYZ")
    assert model.z(x) == pytest.approx(z_, abs=1e-12)
    assert model.xy(x) == pytest.approx(x_ + 1j * y_, abs=1e-12)


def test_input_may_be_a_parameter():
    model = random_model(np.random.default_rng(0), "fourier", 3)
    bound = model.circuit(Parameter("x")).assign_parameters([0.3])
    assert Statevector(bound) == Statevector(model.circuit(0.3))


def test_eq_a1_is_the_fourier_gate_with_rz_reversed():
    x, omega, alpha, beta, phi, lam = 0.4, 1.3, 0.2, -0.9, 0.7, 1.1
    plus, minus = np.exp(1j * (alpha + omega * x)), np.exp(1j * (beta - omega * x))
    a = np.cos(lam) * np.cos(phi) * plus - np.sin(lam) * np.sin(phi) * minus
    b = -np.cos(lam) * np.sin(phi) * plus - np.sin(lam) * np.cos(phi) * minus
    ours = Operator(fourier_gate(x, [omega, alpha, beta, phi, lam])).data
    np.testing.assert_allclose(ours.conj(), [[a, b], [-b.conj(), a.conj()]], atol=1e-12)


def test_uat_gate_rotates_about_z_first_as_in_eq_12():
    half_z, half_y = (0.5 + 1.2 * 0.4) / 2, 0.9 / 2
    about_z = np.diag(np.exp([-1j * half_z, 1j * half_z]))
    about_y = np.array([[np.cos(half_y), -np.sin(half_y)], [np.sin(half_y), np.cos(half_y)]])
    gate = Operator(uat_gate(0.4, [0.5, 1.2, 0.9]))
    assert gate == Operator(about_y @ about_z)
    assert not gate.equiv(about_z @ about_y)  # the order of Eq. A17


@given(st.integers(1, 6), seeds)
def test_fourier_gates_can_do_whatever_uat_gates_do(layers, seed):
    uat = random_model(np.random.default_rng(seed), "uat", layers)
    fourier = from_normal_form("fourier", normal_form(uat))
    assert fourier.layers == layers
    assert Statevector(fourier.circuit(0.7)).equiv(Statevector(uat.circuit(0.7)))


def in_superposition(circuit):
    size = circuit.num_qubits - 1
    whole = QuantumCircuit(size + 1)
    for qubit in range(size):
        whole.h(qubit)
    return Statevector(whole.compose(circuit))


@pytest.mark.parametrize("gate", ["uat", "fourier"])
@pytest.mark.parametrize("layers", [1, 2, 3, 4])
@pytest.mark.parametrize("size", [0, 1, 3])
def test_register_input_applies_the_function_coherently(gate, layers, size):
    rng = np.random.default_rng([layers, size])
    model, weights = random_model(rng, gate, layers), rng.normal(size=size)
    circuit = model.register_circuit(0.3, weights)
    branches = [Statevector(model.circuit(x)).data for x in linear_angles(0.3, weights)]
    expected = np.transpose(branches).ravel() / np.sqrt(2**size)
    assert in_superposition(circuit).equiv(expected, atol=1e-10)
    stated = 2 * size if layers == 1 or not size else size * layers + 2 * (size - 1) + layers % 2
    assert circuit.num_nonlocal_gates() == circuit.count_ops().get("cx", 0) == stated


@given(gates, st.integers(2, 5), st.integers(0, 7), seeds)
def test_unrestored_register_gives_the_same_reading_for_less(gate, layers, value, seed):
    rng = np.random.default_rng(seed)
    model = random_model(rng, gate, layers, inputs=2)
    bias, weights = rng.normal(size=2), rng.normal(size=(3, 2))
    circuit = model.register_circuit(bias, weights, restore=False)
    zero, one = Statevector.from_int(value, 16).evolve(circuit).probabilities([3])
    x = bias + [(value >> bit) & 1 for bit in range(3)] @ weights
    assert zero - one == pytest.approx(model.z(x), abs=1e-10)
    assert circuit.count_ops()["cx"] == model.register_circuit(bias, weights).count_ops()["cx"] - 2


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Approximant("qsp", [[0, 0, 0]]), "gate must be"),
        (lambda: Approximant("fourier", [[0, 0, 0]]), "5 or more"),
        (lambda: Approximant("uat", [0, 0, 0]), "for each layer"),
        (lambda: Approximant("uat", [[0, np.nan, 0]]), "finite"),
        (lambda: Approximant("uat", [[0, 1, 0]]).circuit([1, 2]), "takes 1 input"),
        (lambda: Approximant("uat", [[0, 1, 1, 0]]).z([1, 2, 3]), "2 inputs"),
        (lambda: Approximant("uat", [[0, 1, 0]]).register_circuit(0, 1), "for each qubit"),
        (lambda: Approximant("uat", [[0, 1, 0]]).register_circuit(0, [np.inf]), "finite"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(ValueError, match=message):
        call()
