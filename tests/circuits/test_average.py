import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from qiskit import QuantumCircuit, transpile
from qiskit.quantum_info import Statevector

from qnonlin.circuits import average
from qnonlin.circuits.loaders import uniformly_controlled_rotation as load
from qnonlin.circuits.step import gearbox, step, success_probability

FOUR_ANGLES = st.lists(st.floats(0, np.pi / 2), min_size=4, max_size=4).map(np.array)
PAPER = np.pi * np.array([0.15, 0.2, 0.4, 0.45])


def delta(thetas, harmonic, variant, size=0.4):
    angle = np.arcsin(np.sqrt(size)) if variant == "a" else None
    cosine = load(average.cosine_angles(thetas, harmonic))
    return average.subcircuit(load(thetas), cosine, variant, angle)


def success_and_last_qubit_one(body):
    circuit = QuantumCircuit(body.num_qubits)
    circuit.h([0, 1])
    return Statevector(circuit.compose(body)).probabilities([2, body.num_qubits - 1])[0b10]


@pytest.mark.parametrize("variant", "abc")
@given(thetas=FOUR_ANGLES, harmonic=st.sampled_from([2, 4, 6]))
def test_subcircuit_gives_its_term_of_eq_17(variant, thetas, harmonic):
    term = np.mean(np.cos(harmonic * thetas) ** 2 * success_probability(thetas) * step(thetas))
    expected = 0.4 * term if variant == "a" else term
    measured = success_and_last_qubit_one(delta(thetas, harmonic, variant))
    assert measured == pytest.approx(expected, abs=1e-10)


@pytest.mark.parametrize(("variant", "qubits", "cx"), [("a", 8, 25), ("b", 6, 19), ("c", 6, 16)])
def test_subcircuit_sizes_of_table_1(variant, qubits, cx):
    circuit = transpile(delta(PAPER, 2, variant), basis_gates=["u", "cx"], optimization_level=0)
    assert (circuit.num_qubits, circuit.count_ops()["cx"]) == (qubits, cx)


def test_series_matches_the_digits_under_fig_s8():
    printed = [0.91526, -0.485281, 0.0832611, -0.0142853]
    np.testing.assert_allclose(average.series_coefficients(1, 4), printed, atol=5e-7)


def test_single_step_series_is_geometric():
    ratio = 3 - 2 * np.sqrt(2)
    expected = 2 * np.sqrt(2) * (-ratio) ** np.arange(1, 9)
    np.testing.assert_allclose(average.series_coefficients(1, 9)[1:], expected, atol=1e-14)


@given(st.integers(1, 3), st.floats(1e-6, 0.1), st.floats(0, np.pi / 2))
def test_series_meets_its_tolerance_with_no_term_to_spare(depth, tolerance, theta):
    terms = average.terms_needed(depth, tolerance)
    series = average.series_coefficients(depth, terms) @ np.cos(2 * np.arange(terms) * theta) ** 2
    weighted = series / average.normalisation(depth) * success_probability(theta, depth)
    assert abs(weighted - 1) * step(theta, depth) <= tolerance
    assert terms == 1 or average.truncation_bound(depth, terms - 1) > tolerance


@given(FOUR_ANGLES)
def test_lean_loader_saves_two_cx_and_keeps_the_successful_branch(thetas):
    states = []
    for lean, cx in ((False, 9), (True, 7)):
        circuit = QuantumCircuit(4)
        circuit.h([0, 1])
        circuit.compose(gearbox(load(thetas, lean=lean)), inplace=True)
        assert circuit.count_ops()["cx"] == cx
        states.append(Statevector(circuit).data.reshape(2, 2, 4)[:, 0])
    np.testing.assert_allclose(*states, atol=1e-10)


def test_unreachable_tolerance_is_refused():
    with pytest.raises(ValueError, match="cannot reach"):
        average.terms_needed(2, 1e-30)
