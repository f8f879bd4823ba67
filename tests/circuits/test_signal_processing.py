import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from qiskit import QuantumCircuit
from qiskit.circuit import Parameter
from qiskit.circuit.library import RXGate
from qiskit.quantum_info import Operator, Statevector
from scipy.optimize import linprog

from qnonlin.circuits import loaders
from qnonlin.circuits import signal_processing as qsp
from qnonlin.circuits.periodic_series import FourierSeries
from qnonlin.circuits.signal_processing_fit import basis
from qnonlin.circuits.signal_processing_minimax import minimax


def probability(circuit):
    return Statevector(circuit).probabilities([circuit.num_qubits - 1])[1]


def response(sequence, x):
    """P(1) at many inputs, by applying the gates of the real circuit to all of them at once."""
    state = np.outer([1 + 0j, 0], np.ones(len(x)))
    for instruction in qsp.signal_circuit(sequence, 0.0).data:
        (angle,) = instruction.params
        if instruction.name == "rx":
            state = RXGate(angle).to_matrix() @ state
        else:
            half = angle / 2 + sequence.angle(x)
            state = np.cos(half) * state + np.sin(half) * np.array([-state[1], state[0]])
    circuit = qsp.signal_circuit(sequence, sequence.angle(x[0]))
    assert abs(state[1, 0]) ** 2 == pytest.approx(probability(circuit), abs=1e-12)
    return np.abs(state[1]) ** 2


def random_sequence(degree, seed=0):
    rng = np.random.default_rng(seed)
    amplitudes = rng.dirichlet(np.ones(degree)) / 2
    phases = rng.uniform(0, 2 * np.pi, degree)
    return qsp.from_series(FourierSeries.from_cosines(amplitudes, phases, period=2.5, mean=0.5))


def call(x):
    return np.maximum(x - 0.4, 0) / 0.6


@given(degree=st.integers(1, 30), seed=st.integers(0, 999), x=st.floats(-9, 9))
def test_any_series_in_the_unit_interval_is_exact(degree, seed, x):
    sequence, theta = random_sequence(degree, seed), Parameter("theta")
    circuit = qsp.signal_circuit(sequence, theta).assign_parameters([sequence.angle(x)])
    assert probability(circuit) == pytest.approx(sequence.series(x), abs=1e-12)
    assert circuit.count_ops() == {"rx": degree + 1, "ry": degree}


@pytest.mark.parametrize(
    ("coefficients", "function"),
    [
        ([0.5, 0, 0, 0.5], lambda x: np.cos(3 * x) ** 2),
        ([3 / 8, -1 / 2, 1 / 8], lambda x: np.sin(x) ** 4),
        ([0, 0, 0], np.zeros_like),
        ([1], np.ones_like),
    ],
)
def test_series_may_touch_zero_and_one(coefficients, function):
    x = np.linspace(0, np.pi, 61)
    sequence = qsp.from_series(FourierSeries(coefficients))
    np.testing.assert_allclose(response(sequence, x), function(x), atol=1e-10)


@pytest.mark.parametrize(("width", "tolerance"), [(0.4, 0.05), (0.2, 1e-3), (0.4, 1e-7)])
def test_step_meets_its_tolerance_with_no_layer_to_spare(width, tolerance):
    sequence = qsp.approximate_step(width, tolerance=tolerance)
    side = np.linspace(width / 2, np.pi / 4, 4001)
    x = np.pi / 4 + np.r_[-side, side]
    assert np.abs(response(sequence, x) - (x > np.pi / 4)).max() <= tolerance
    assert qsp.approximate_step(width, degree=sequence.degree - 1).error > tolerance


def test_step_of_degree_200():
    width = 0.025
    sequence = qsp.approximate_step(width, degree=200, period=np.pi / 2 + width)
    side = np.linspace(width / 2, np.pi / 4, 10001)
    x = np.pi / 4 + np.r_[-side, side]
    error = np.abs(response(sequence, x) - (x > np.pi / 4)).max()
    assert error == pytest.approx(sequence.error, rel=1e-2)
    # The best error falls as exp(−πd·width/T) (Eremenko & Yuditskii 2007).
    assert error < np.exp(-np.pi * 200 * width / sequence.series.period)


@pytest.mark.parametrize(
    ("function", "domain"),
    [
        (call, (0, 1)),
        (lambda x: 1 / (1 + math.exp(-x)), (-6, 6)),
        (lambda x: max(x - 1000.3, 0), (1000, 1001)),
        (np.sqrt, (0, 1)),
    ],
)
def test_reported_error_is_the_largest_one(function, domain):
    sequence = qsp.approximate(function, domain, degree=6)
    x = np.linspace(*domain, 20001)
    error = np.abs(response(sequence, x) - np.vectorize(function, otypes=[float])(x)).max()
    assert 0.99 * sequence.error < error < sequence.error + 1e-9
    assert error < 0.05


def test_period_is_found_when_one_layer_suffices():
    assert qsp.approximate(lambda x: np.sin(x) ** 2, (0, np.pi), tolerance=1e-6).degree == 1


def test_two_jumps():
    bands = [(1.8, 2.2), (0.8, 1.2), (5, 6)]
    sequence = qsp.approximate(lambda x: 1 < x < 2, (0, 3), tolerance=0.01, transitions=bands)
    x = np.array([0, 0.8, 1.2, 1.8, 2.2, 3])
    np.testing.assert_allclose(response(sequence, x), [0, 0, 1, 1, 0, 0], atol=0.01)


def test_table_is_met_in_any_order_and_beats_the_curve():
    x = np.random.default_rng(0).permutation(np.linspace(0, 1, 8))
    sequence = qsp.approximate_table(x, call(x), degree=4)
    assert np.abs(response(sequence, x) - call(x)).max() == pytest.approx(sequence.error)
    assert sequence.error < qsp.approximate(call, (0, 1), degree=4).error / 10


def test_weights_move_accuracy_to_where_it_counts():
    x = np.linspace(0, 1, 1024)
    weights = np.exp(-(((x - 0.8) / 0.15) ** 2))
    plain = qsp.approximate_table(x, call(x), degree=4)
    weighted = qsp.approximate_table(x, call(x), degree=4, weights=7 * weights)
    errors = [(weights * np.abs(response(s, x) - call(x))).max() for s in (weighted, plain)]
    assert errors[0] == pytest.approx(weighted.error, rel=1e-3)
    assert errors[0] < errors[1] / 2


@pytest.mark.parametrize(("x", "y"), [([2.0], [0.3]), ([0, 1], [0, 1]), ([0, 0, 1], [1, 1, 1])])
def test_tiny_tables(x, y):
    sequence = qsp.approximate_table(x, y, tolerance=1e-6)
    assert sequence.degree == 1
    np.testing.assert_allclose(response(sequence, np.array(x)), y, atol=1e-6)


def test_spare_layers_do_no_harm():
    assert qsp.approximate_table(range(4), [0, 0, 1 / 3, 1], degree=16).error < 1e-7


def test_minimax_agrees_with_highs():
    x = np.linspace(0, 1, 80)
    rows, bounded, values = basis(x, 6, 1.3), basis(1.3 * x, 6, 1.3), call(x) - 0.5
    matrix, is_fit = np.vstack([rows, bounded]), np.repeat([1.0, 0.0], 80)
    centre = np.r_[values, np.zeros(80)]
    reference = linprog(
        np.r_[np.zeros(13), 1],
        np.vstack([np.c_[matrix, -is_fit], np.c_[-matrix, -is_fit]]),
        np.r_[centre, -centre] + np.tile(1 - is_fit, 2) / 2,
        bounds=(None, None),
    )
    assert minimax(rows, values, bounded)[1] == pytest.approx(reference.fun, rel=1e-3)


def test_average_over_a_register_has_no_bias():
    sequence, rng = random_sequence(5), np.random.default_rng(1)
    x, weights = rng.uniform(0, 3, 8), rng.dirichlet(np.ones(8))
    circuit = qsp.signal_circuit(sequence, loaders.uniformly_controlled_rotation(sequence.angle(x)))
    circuit.compose(loaders.distribution(weights), range(3), front=True, inplace=True)
    assert probability(circuit) == pytest.approx(weights @ sequence.series(x), abs=1e-12)


@pytest.mark.parametrize("degree", [1, 2, 3, 4])
@pytest.mark.parametrize("bits", [0, 1, 2, 4])
def test_linear_circuit_is_the_same_unitary_with_fewer_cx(degree, bits):
    sequence = random_sequence(degree)
    weights = list(np.random.default_rng(bits).normal(size=bits))
    plain = qsp.signal_circuit(sequence, loaders.linear_rotation(0.3, weights))
    short = qsp.linear_signal_circuit(sequence, 0.3, weights)
    gray = qsp.linear_signal_circuit(sequence, 0.3, weights, gray=True)
    assert Operator(short) == Operator(plain)
    recode = QuantumCircuit(bits + 1)
    for bit in range(bits - 1):
        recode.cx(bit + 1, bit)
    assert Operator(recode.compose(gray).compose(recode.inverse())) == Operator(plain)
    if bits:
        odd = degree % 2
        assert short.count_ops()["cx"] == min(bits * degree + 2 * bits - 2 + odd, 2 * bits * degree)
        assert gray.count_ops()["cx"] == bits * (degree + odd)


@pytest.mark.parametrize(
    ("attempt", "message"),
    [
        (lambda: qsp.approximate(call, (0, 1)), "either a degree or a tolerance"),
        (lambda: qsp.approximate(call, (0, 1), degree=2, tolerance=0.1), "either a degree"),
        (lambda: qsp.approximate(call, (0, 1), degree=2.5), "whole number"),
        (lambda: qsp.approximate(call, (0, 1), degree=999), "limited to 256"),
        (lambda: qsp.approximate(call, (0, 1), tolerance=0), "tolerance must be"),
        (lambda: qsp.approximate(call, (1, 0), degree=2), "the lower first"),
        (lambda: qsp.approximate(call, (0, 2), degree=2), "scale it first"),
        (lambda: qsp.approximate(call, (0, 1), degree=2, period=0), "period must be"),
        (lambda: qsp.approximate(np.sqrt, (-1, 1), degree=2), "not finite at x = -1"),
        (
            lambda: qsp.approximate(lambda x: x > 0.3, (0, 1), tolerance=0.1),
            "jumps near x = 0.[23]",
        ),
        (lambda: qsp.approximate_step(9, degree=2), "cover the whole domain"),
        (lambda: qsp.approximate_step(0, degree=2), "must be positive"),
        (lambda: qsp.approximate_table([0, 1], [0], degree=2), "one length"),
        (lambda: qsp.approximate_table([0, 1], [0, np.nan], degree=2), "finite"),
        (lambda: qsp.approximate_table([0, 0], [0, 1], tolerance=0.1), "jumps near x = 0"),
        (lambda: qsp.approximate_table([0], [0], degree=2, weights=[-1]), "negative"),
        (lambda: qsp.from_series(FourierSeries([0.5, 0.6])), "scale it first"),
    ],
)
def test_bad_input_is_refused(attempt, message):
    with pytest.raises(ValueError, match=message):
        attempt()


def test_a_tolerance_out_of_reach_says_how_far_it_got(monkeypatch):
    monkeypatch.setattr(qsp, "MAX_DEGREE", 4)
    with pytest.raises(ValueError, match=r"degree 4 reaches an error of 0\.01"):
        qsp.approximate(call, (0, 1), tolerance=1e-3)
