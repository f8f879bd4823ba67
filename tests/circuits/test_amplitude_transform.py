import numpy as np
import pytest
from conversion_helpers import random_vector, state
from qiskit.circuit import ParameterVector, QuantumCircuit
from qiskit.circuit.library import real_amplitudes
from qiskit.quantum_info import Operator

from qnonlin.circuits.amplitude_transform import AmplitudeTransform
from qnonlin.circuits.encoders import tensor_product, tree_angles, tree_encoder
from qnonlin.circuits.overlap_estimation import oracle_calls
from qnonlin.circuits.qadc import QADC
from qnonlin.circuits.qdac import amplified_probability, amplify, value_rotation

VECTOR = random_vector(1)


def relu(x):
    return np.maximum(x, 0)


def lopsided(z):
    return np.tanh(z.real - 2 * z.imag)


@pytest.mark.parametrize(
    "transform",
    [
        AmplitudeTransform(np.tanh, 4),
        AmplitudeTransform(relu, 3, "imag", taper=True),
        AmplitudeTransform(np.square, 3, "abs"),
        AmplitudeTransform(np.sqrt, 3, "abs_direct"),
        AmplitudeTransform(lopsided, 3, "complex"),
    ],
    ids=lambda transform: transform.part,
)
def test_circuit_has_the_stated_amplitudes_and_quality(transform):
    good = state(transform.circuit(VECTOR))[..., 0]
    np.testing.assert_allclose(2 * good[:, 0], transform.moments(VECTOR)[0], atol=1e-9)
    target = transform.exact(VECTOR) / np.linalg.norm(transform.exact(VECTOR))
    success, clean = np.sum(abs(good) ** 2), np.sum(abs(good[:, 0]) ** 2)
    overlap, quality = abs(target @ good[:, 0]) ** 2, transform.quality(VECTOR)
    assert quality.success == pytest.approx(success)
    assert quality.leakage == pytest.approx(1 - clean / success)
    assert quality.fidelity == pytest.approx(overlap / success)
    assert quality.heralded_fidelity == pytest.approx(overlap / clean)


def test_complex_function_receives_both_parts_in_order():
    good = state(AmplitudeTransform(lopsided, 2, "complex").circuit([1j, 0]))[:, 0, 0]
    np.testing.assert_allclose(good * np.sqrt(2), [np.tanh(-2), 0], atol=1e-10)


def test_it_equals_qadc_qdac_and_inverse_qadc_at_half_the_calls():
    converter = QADC("real", 3)
    forward, rotation = converter.circuit(VECTOR), value_rotation(converter.code, np.tanh)
    literal = forward.copy()
    literal.add_register(rotation.qregs[-1])
    literal.compose(rotation, literal.qubits[-rotation.num_qubits :], inplace=True)
    literal.compose(forward.inverse(), forward.qubits, inplace=True)
    literal.h(literal.qregs[0])  # the address stays as it is
    ours = AmplitudeTransform(lambda x: np.tanh(converter.code.round(x)), 3).circuit(VECTOR)
    expected = state(ours)
    np.testing.assert_allclose(state(literal)[:, : expected.shape[1]], expected, atol=1e-9)
    assert oracle_calls(literal) == 2 * oracle_calls(ours) == 60


def test_infidelity_falls_as_epsilon_and_with_a_taper_as_its_square():
    def slope(taper):
        bits = np.arange(6, 11)
        errors = [
            [1 - AmplitudeTransform(np.tanh, m, taper=taper).quality(c).fidelity for m in bits]
            for c in map(random_vector, range(30))
        ]
        return np.polyfit(-bits, np.log2(np.mean(errors, axis=0)), 1)[0]

    assert slope(False) == pytest.approx(1, abs=0.15)
    assert slope(True) == pytest.approx(2, abs=0.15)


def test_tensor_product_gives_f_of_the_products():
    vector = np.array([0.6, -0.8])
    transform = AmplitudeTransform(np.tanh, 5, taper=True)
    good = state(transform.circuit(tensor_product(vector, vector)))[:, 0, 0]
    # The window's spread in 2πθ is about π/2^m, and the bias is of second order in it.
    np.testing.assert_allclose(2 * good, np.tanh(np.kron(vector, vector)), atol=(np.pi / 32) ** 2)


@pytest.mark.parametrize("activation", [np.tanh, relu])
def test_perceptron_activates_the_weighted_input(activation):
    inputs, weights = ParameterVector("x", 3), real_amplitudes(2, reps=1)
    x, theta = np.array([0.1, -0.7, 0.5, 0.5]), [0.3, -1.1, 2.0, 0.8]
    transform = AmplitudeTransform(activation, 3)
    circuit = transform.perceptron(tree_encoder(inputs), weights).assign_parameters(
        {inputs: tree_angles(x), **dict(zip(weights.parameters, theta, strict=True))}
    )
    weighted = Operator(weights.assign_parameters(theta)).data @ x
    np.testing.assert_allclose(
        2 * state(circuit)[:, 0, 0], transform.moments(weighted)[0], atol=1e-9
    )


def test_amplification_keeps_the_transformed_state():
    transform = AmplitudeTransform(np.tanh, 2)
    circuit, success = transform.circuit(VECTOR), transform.quality(VECTOR).success
    gain = np.sqrt(amplified_probability(success, 1) / success)
    np.testing.assert_allclose(
        state(amplify(circuit, 1))[..., 0], gain * state(circuit)[..., 0], atol=1e-9
    )


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: AmplitudeTransform(np.tanh, 3, "both"), "complex, got 'both'"),
        (lambda: AmplitudeTransform(np.abs, 3, "complex").circuit(VECTOR), "function's values"),
        (lambda: AmplitudeTransform(relu, 3).quality([-0.6, -0.8]), "zero at every amplitude"),
        (lambda: AmplitudeTransform(relu, 3).perceptron(VECTOR, QuantumCircuit(3)), "3 qubits"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(ValueError, match=message):
        call()
