import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from qiskit import QuantumCircuit
from qiskit.circuit import ParameterVector
from qiskit.circuit.library import UCRYGate
from qiskit.quantum_info import Operator, Statevector

from qnonlin.circuits import loaders

ANGLES = st.floats(-np.pi, np.pi)


def tables(elements, smallest=0):
    sizes = st.integers(smallest, 4)
    return sizes.flatmap(lambda p: st.lists(elements, min_size=2**p, max_size=2**p))


def qiskit_multiplexer(thetas):
    size = loaders.register_size(len(thetas))
    circuit = QuantumCircuit(size + 1)
    circuit.append(UCRYGate([2 * theta for theta in thetas]), [size, *range(size)])
    return Operator(circuit)


@given(tables(ANGLES))
def test_multiplexer_equals_qiskits(thetas):
    circuit = loaders.uniformly_controlled_rotation(thetas)
    assert Operator(circuit) == qiskit_multiplexer(thetas)
    assert circuit.count_ops().get("cx", 0) == (len(thetas) if len(thetas) > 1 else 0)


def test_rotations_are_those_of_fig_6():
    rotations = loaders.gray_angles([0.15, 0.2, 0.4, 0.45])
    np.testing.assert_allclose(rotations, [0.3, -0.025, 0, -0.125], atol=1e-15)


def test_multiplexer_takes_parameters():
    thetas = [0.1, 0.7, 0.2, 1.3]
    circuit = loaders.uniformly_controlled_rotation(list(ParameterVector("t", 4)))
    assert Operator(circuit.assign_parameters(thetas)) == qiskit_multiplexer(thetas)


@given(ANGLES, st.lists(ANGLES, min_size=1, max_size=4))
def test_linear_rotation_equals_the_full_table_at_two_cx_per_bit(bias, weights):
    circuit = loaders.linear_rotation(bias, weights)
    assert Operator(circuit) == qiskit_multiplexer(loaders.linear_angles(bias, weights))
    assert circuit.count_ops()["cx"] == 2 * len(weights)


@given(tables(st.just(0.0) | st.floats(0.01, 1), smallest=1).filter(any))
def test_distribution_prepares_the_square_roots(weights):
    circuit = loaders.distribution(weights)
    expected = np.sqrt(np.array(weights) / sum(weights))
    np.testing.assert_allclose(Statevector(circuit).data, expected, atol=1e-10)
    assert circuit.count_ops().get("cx", 0) <= len(weights) - circuit.num_qubits - 1


def test_uniform_distribution_needs_no_cx():
    assert "cx" not in loaders.distribution(np.ones(8)).count_ops()


@pytest.mark.parametrize(
    ("weights", "cause"),
    [([1, 2, 3], "power of two"), ([1, -1], "non-negative"), ([0, 0], "zero")],
)
def test_bad_distribution_is_refused(weights, cause):
    with pytest.raises(ValueError, match=cause):
        loaders.distribution(weights)
