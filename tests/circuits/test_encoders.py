import numpy as np
import pytest
from conversion_helpers import in_gates, random_vector, seeds
from hypothesis import given
from hypothesis import strategies as st
from qiskit.circuit import ParameterVector, QuantumCircuit
from qiskit.circuit.library import PauliEvolutionGate
from qiskit.circuit.random import random_circuit
from qiskit.quantum_info import SparsePauliOp, Statevector
from scipy.linalg import expm

from qnonlin.circuits.encoders import (
    FixedPoint,
    analog_encoder,
    as_encoder,
    controlled_encoder,
    digital_encoder,
    digital_state,
    tensor_product,
    tree_angles,
    tree_encoder,
)


@given(seeds, st.integers(1, 4))
def test_analog_encoder_is_exact_with_its_global_phase(seed, qubits):
    vector = random_vector(seed, 2**qubits)
    circuit = analog_encoder(vector)
    np.testing.assert_allclose(Statevector(circuit).data, vector, atol=1e-10)
    assert circuit.count_ops().get("cx", 0) <= 2 * (2**qubits - 2)


@pytest.mark.parametrize(
    "vector", [[-1, 0], [0, 1j], [0, 0, -1, 0], [0.6, 0, 0, -0.8], [-0.5] * 4, [0, 0, 0.6j, -0.8]]
)
def test_zeros_and_signs_are_encoded(vector):
    np.testing.assert_allclose(Statevector(analog_encoder(vector)).data, vector, atol=1e-12)


def test_one_parameterised_tree_serves_every_real_vector():
    circuit = tree_encoder(ParameterVector("x", 7))
    for seed in range(3):
        vector = random_vector(seed, 8).real
        vector /= np.linalg.norm(vector)
        bound = circuit.assign_parameters(tree_angles(vector))
        np.testing.assert_allclose(Statevector(bound).data, vector, atol=1e-12)


@given(seeds)
def test_any_circuit_can_be_controlled_on_fresh_data(seed):
    source = random_circuit(3, 3, seed=seed)
    source.global_phase = 0.7
    controlled = Statevector.from_label("000+").evolve(controlled_encoder(source))
    off, on = controlled.data.reshape(-1, 2).T * np.sqrt(2)
    np.testing.assert_allclose(off, np.eye(8)[0], atol=1e-9)
    np.testing.assert_allclose(on, Statevector(source).data, atol=1e-9)


def test_time_evolution_is_an_encoder():
    hamiltonian = SparsePauliOp(["XX", "YY", "II"], [0.4, -0.3, 0.2])
    source = QuantumCircuit(2)
    source.barrier()
    source.append(PauliEvolutionGate(hamiltonian, 1.3), [0, 1])
    expected = expm(-1.3j * hamiltonian.to_matrix())[:, 0]
    np.testing.assert_allclose(Statevector(as_encoder(source)).data, expected, atol=1e-10)


def test_tensor_product_follows_kron():
    first, second = random_vector(0, 2), random_vector(1, 4)
    product = Statevector(tensor_product(first, analog_encoder(second)))
    np.testing.assert_allclose(product.data, np.kron(first, second), atol=1e-10)


def test_fixed_point_is_twos_complement_and_saturates_at_one():
    code = FixedPoint(2, signed=True)
    assert code.values.tolist() == [0, 0.25, 0.5, 0.75, -1, -0.75, -0.5, -0.25]
    assert code.encode([1, -1, -0.01, -0.3, 0.4]).tolist() == [3, 4, 0, 7, 2]


@given(st.lists(st.integers(-4, 3), min_size=4, max_size=4))
def test_digital_state_holds_each_word_at_its_address(words):
    code = FixedPoint(2, signed=True)
    expected = np.zeros((8, 4))
    expected[np.array(words) % 8, range(4)] = 0.5
    actual = Statevector(digital_state(np.array(words) / 4, code))
    np.testing.assert_allclose(actual.data, expected.ravel(), atol=1e-12)


def test_lookup_table_costs_one_cx_per_entry_and_bit():
    assert in_gates(digital_encoder(np.arange(8) / 8, FixedPoint(3))).count_ops()["cx"] == 8 * 3


def measuring():
    circuit = QuantumCircuit(1)
    circuit.measure_all()
    return circuit


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: analog_encoder([1, 1]), "norm 1"),
        (lambda: analog_encoder([np.nan, 1]), "norm 1"),
        (lambda: analog_encoder([1, 0, 0]), "power of two"),
        (lambda: analog_encoder([1]), "two numbers or more"),
        (lambda: analog_encoder(np.eye(2)), "shape"),
        (lambda: tree_angles([0, 1j]), "real amplitudes"),
        (lambda: as_encoder(measuring()), "unitary.*measure"),
        (lambda: digital_encoder([0.5, -0.5], FixedPoint(2)), r"in \[0, 1\], got -0.5"),
        (lambda: digital_encoder([0.5, np.nan], FixedPoint(2)), "got nan"),
        (lambda: FixedPoint(0), "bits"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(ValueError, match=message):
        call()
