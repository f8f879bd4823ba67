import numpy as np
import pytest
from conversion_helpers import in_gates, random_vector, seeds, state
from hypothesis import given
from hypothesis import strategies as st
from qiskit.circuit.library import phase_estimation as qiskit_phase_estimation
from qiskit.quantum_info import Operator, Statevector

from qnonlin.circuits.encoders import analog_encoder, digital_state
from qnonlin.circuits.overlap_estimation import (
    PARTS,
    grover_operator,
    oracle_calls,
    overlap_test,
    phase_estimation,
    phase_probabilities,
    swap_test,
)
from qnonlin.circuits.qadc import QADC

VECTOR = random_vector(1)
ZERO_PROBABILITY = {
    "abs": lambda c: (1 + abs(c) ** 2) / 2,
    "real": lambda c: (1 + c.real) / 2,
    "imag": lambda c: (1 + c.imag) / 2,
    "abs_direct": lambda c: abs(c) ** 2,
}
every_part = pytest.mark.parametrize("part", PARTS)


def at_every_address(circuit):
    uniform = circuit.copy_empty_like()
    uniform.h(circuit.qregs[0])
    return uniform.compose(circuit)


def many_vectors(count):
    return [random_vector(seed) for seed in range(count)]


def test_swap_test_reads_the_squared_overlap():
    other = random_vector(2)
    final = Statevector(np.kron([1, 0], np.kron(other, VECTOR))).evolve(swap_test(2))
    assert final.probabilities([4])[0] == pytest.approx((1 + abs(np.vdot(other, VECTOR)) ** 2) / 2)


@every_part
def test_each_test_holds_its_part_of_every_amplitude(part):
    final = state(at_every_address(overlap_test(VECTOR, part)))
    zero = 4 * np.sum(abs(final[..., 0]) ** 2, axis=1)
    np.testing.assert_allclose(zero, ZERO_PROBABILITY[part](VECTOR), atol=1e-10)


@every_part
def test_grover_operator_is_eq_23_and_its_control_is_exact(part):
    vector = random_vector(3, 2)
    test = Operator(overlap_test(vector, part)).data
    psi, size = test[:, :2], len(test)
    expected = (np.eye(size) - 2 * psi @ psi.conj().T) * np.repeat([1, -1], size // 2)
    np.testing.assert_allclose(Operator(grover_operator(vector, part)).data, expected, atol=1e-10)
    controlled = np.kron(np.eye(size), np.diag([1, 0])) + np.kron(expected, np.diag([0, 1]))
    actual = Operator(grover_operator(vector, part, controlled=True)).data
    np.testing.assert_allclose(actual, controlled, atol=1e-10)


def test_phase_estimation_agrees_with_qiskits():
    vector = random_vector(4, 2)
    theirs = qiskit_phase_estimation(3, in_gates(grover_operator(vector, "real")))
    start = Statevector(at_every_address(overlap_test(vector, "real")))
    final = start.tensor(Statevector.from_label("000")).evolve(in_gates(theirs))
    expected = 2 * final.probabilities([2, 1, 0, 3]).reshape(2, 8)  # its phase is big-endian
    ours = state(at_every_address(phase_estimation(vector, "real", 3)))
    np.testing.assert_allclose(2 * np.sum(abs(ours) ** 2, axis=1), expected, atol=1e-9)
    np.testing.assert_allclose(phase_probabilities(vector, "real", 3), expected, atol=1e-9)


@every_part
@pytest.mark.parametrize(("bits", "guard_bits", "taper"), [(3, 0, False), (2, 1, True)])
def test_circuit_has_the_stated_values_leakage_and_fidelity(part, bits, guard_bits, taper):
    converter = QADC(part, bits, guard_bits, taper)
    final = state(converter.circuit(VECTOR))
    histogram = 4 * np.sum(abs(final) ** 2, axis=1)
    np.testing.assert_allclose(histogram, converter.probabilities(VECTOR), atol=1e-9)
    assert 1 - np.sum(abs(final[:, 0]) ** 2) == pytest.approx(converter.leakage(VECTOR))
    ideal = state(digital_state(converter.exact(VECTOR), converter.code))[:, 0]
    assert abs(np.vdot(ideal, final[:, 0])) ** 2 == pytest.approx(converter.fidelity(VECTOR))
    likeliest = converter.code.values[histogram.argmax(axis=1)]
    assert (abs(likeliest - converter.exact(VECTOR)) <= converter.resolution(VECTOR)).all()


@pytest.mark.parametrize(
    ("part", "vector", "expected"),
    [
        ("real", [-1, 0], [-1, 0]),
        ("real", [0, 1], [0, 0.75]),
        ("imag", [0, -1j], [0, -1]),
        ("abs", [0, -1j], [0, 0.75]),
        ("abs_direct", [-1, 0], [0.75, 0]),
    ],
)
def test_phases_on_the_grid_convert_without_leakage(part, vector, expected):
    converter = QADC(part, 2)
    ideal = state(digital_state(expected, converter.code))[:, 0]
    np.testing.assert_allclose(state(converter.circuit(vector))[:, 0], ideal, atol=1e-10)


@every_part
@given(seed=seeds, bits=st.integers(1, 7), guard_bits=st.integers(0, 3), taper=st.booleans())
def test_most_likely_value_is_within_the_resolution(part, seed, bits, guard_bits, taper):
    converter = QADC(part, bits, guard_bits, taper)
    vector = np.concatenate([random_vector(seed, 64) * 2, np.linspace(-1, 1, 41), [1j, -1j]])
    vector /= np.maximum(abs(vector), 1)
    likeliest = converter.code.values[converter.probabilities(vector).argmax(axis=1)]
    resolution = converter.resolution(vector)
    assert (abs(likeliest - converter.exact(vector)) <= resolution + 1e-12).all()
    if part != "abs":
        assert resolution.max() <= 2 * np.pi / 2**converter.phase_bits + 2.0**-bits


def test_leakage_falls_with_guard_bits_but_not_with_bits():
    def leakage(bits, guard_bits):
        return np.mean([QADC("real", bits, guard_bits).leakage(c) for c in many_vectors(50)])

    assert min(leakage(bits, 0) for bits in (4, 6, 8)) > 0.25
    assert leakage(4, 7) < leakage(4, 0) / 5


def test_swap_test_resolves_a_small_modulus_to_the_root_of_epsilon():
    moduli = np.linspace(0, 0.5, 2001)

    def worst(part, bits):
        converter = QADC(part, bits)
        likeliest = converter.code.values[converter.probabilities(moduli).argmax(axis=1)]
        return abs(likeliest - moduli).max()

    assert worst("abs", 4) / worst("abs", 8) == pytest.approx(4, rel=0.2)
    assert worst("abs_direct", 4) / worst("abs_direct", 8) == pytest.approx(16, rel=0.2)


@every_part
def test_oracle_calls_double_with_each_phase_bit(part):
    source = analog_encoder(VECTOR)
    assert [oracle_calls(QADC(part, 2, guard).circuit(source)) for guard in (0, 2)] == [14, 62]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: QADC("phase", 3), "one of abs, real, imag"),
        (lambda: QADC("real", 0), "bits"),
        (lambda: QADC("real", 3, -1), "guard_bits"),
        (lambda: QADC("real", 40).circuit(VECTOR), "limit is 16"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(ValueError, match=message):
        call()
