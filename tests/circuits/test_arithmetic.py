import operator

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from qiskit import QuantumCircuit, transpile
from qiskit.circuit import Parameter
from qiskit.quantum_info import Statevector

from qnonlin.circuits import arithmetic as ar
from qnonlin.circuits.loaders import linear_angles, linear_rotation, uniformly_controlled_rotation
from qnonlin.circuits.periodic_series import FourierSeries
from qnonlin.circuits.squared_cosines import FORMS, series_blocks, squared_cosines
from qnonlin.circuits.step import gearbox

ANGLE = st.floats(0, np.pi / 2)
TABLE = st.lists(ANGLE, min_size=2, max_size=2)
NUMBER = st.floats(0.1, 5) | st.floats(-5, -0.1)
OPERATIONS = [(ar.add, operator.add), (ar.subtract, operator.sub), (ar.multiply, operator.mul)]


def probabilities(block):
    """P(output = 1) for each value of the register, from one statevector."""
    circuit, size = block.circuit.copy_empty_like(), block.state_qubits
    for qubit in range(size):
        circuit.h(qubit)
    state = Statevector(circuit.compose(block.circuit))
    return 2**size * state.probabilities([*range(size), circuit.num_qubits - 1])[2**size :]


def values(block):
    return block.value(probabilities(block))


def table(thetas):
    return ar.loaded(uniformly_controlled_rotation(thetas)), np.sin(thetas) ** 2


def cx(block):
    return transpile(block.circuit, basis_gates=["u", "cx"], optimization_level=0).count_ops()["cx"]


@given(g=TABLE, h=TABLE)
def test_plain_probabilities_get_the_scales_of_si_4(g, h):
    literal = ar.controlled_subtraction(*map(uniformly_controlled_rotation, (g, h)))
    (first, g), (second, h) = table(g), table(h)
    for block, expected in (
        (ar.add(first, second), (g + h) / 2),
        (ar.subtract(first, second), (g + 1 - h) / 2),
        (literal, (g + 1 - h) / 2),
        (ar.multiply(first, second), g * h),
        (ar.multiply(first, first), g * g),
    ):
        np.testing.assert_allclose(probabilities(block), expected, atol=1e-10)
    np.testing.assert_allclose(values(literal), g - h, atol=1e-10)


@given(g=TABLE, h=TABLE, z=TABLE)
def test_a_difference_times_z(g, h, z):
    (first, g), (second, h), (third, z) = table(g), table(h), table(z)
    published, ours = (
        product(ar.subtract(first, second), third)
        for product in (ar.multiply_then_subtract, ar.multiply)
    )
    np.testing.assert_allclose(probabilities(published), z * (g - h) / 4 + 0.5, atol=1e-10)
    np.testing.assert_allclose([values(published), values(ours)], [z * (g - h)] * 2, atol=1e-10)
    assert ours.scale == 2 * published.scale


@given(
    start=TABLE,
    steps=st.lists(
        st.tuples(st.sampled_from(OPERATIONS), TABLE, NUMBER, st.booleans()), min_size=1, max_size=3
    ),
    factor=st.floats(0, 1),
)
def test_any_expression_keeps_track_of_scale_and_offset(start, steps, factor):
    block, expected = table(start)
    for (ours, theirs), thetas, number, swap in steps:
        other, value = table(thetas)
        other, value = ar.subtract(number, ar.multiply(other, number)), number - value * number
        order = slice(None, None, -1 if swap else 1)
        block, expected = ours(*(block, other)[order]), theirs(*(expected, value)[order])
    np.testing.assert_allclose(values(ar.attenuate(block, factor)), factor * expected, atol=1e-8)


def test_costs_and_parameters():
    x = Parameter("x")
    g, h = ar.loaded(x), ar.constant(0.3)
    assert [cx(ours(g, h)) for ours, _ in OPERATIONS] == [3, 3, 3]
    assert cx(ar.attenuate(g, 0.5)) == 1
    assert ar.add(ar.multiply(g, -2), 1).circuit.size() == 1
    block = ar.subtract(g, h)
    bound = ar.Amplitude(block.circuit.assign_parameters([0.7]), block.scale, block.offset)
    assert values(bound) == pytest.approx(np.sin(0.7) ** 2 - 0.3)


@pytest.mark.parametrize("depth", [1, 2])
def test_on_success_is_eq_13(depth):
    thetas = np.array([0.4, 1.1])
    block = ar.on_success(gearbox(uniformly_controlled_rotation(thetas), depth))
    np.testing.assert_allclose(values(block), np.sin(thetas) ** 2 ** (depth + 1), atol=1e-10)


@pytest.mark.parametrize("compact", [False, True])
@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("seed", range(3))
def test_any_series_in_each_form(seed, form, compact):
    rng = np.random.default_rng(seed)
    (mean, a1, b1, b2), (period, x) = rng.normal(0, 2, 4), rng.uniform(0.5, 7, 2)

    def function(x):
        y = 2 * np.pi * x / period
        return mean + a1 * np.cos(y) + b1 * np.sin(y) + b2 * np.sin(2 * y)

    series = FourierSeries.from_function(function, 3, period)
    for source, points in ((x, x), (linear_rotation(x, [0.4]), linear_angles(x, [0.4]))):
        blocks = series_blocks(series, source, form, compact=compact)
        np.testing.assert_allclose(sum(map(values, blocks)), function(points), atol=1e-9)
    most = {"unsplit": 1, "parts": 2, "terms": 2 if compact else 4}[form]
    assert len(blocks) == most or (form == "parts" and len(blocks) == 1)


@pytest.mark.parametrize("compact", [False, True])
@pytest.mark.parametrize("mean", [0, -2.5])
def test_a_constant_series(mean, compact):
    (block,) = series_blocks(FourierSeries([mean, 0]), 0.3, compact=compact)
    assert values(block) == pytest.approx(mean)


def test_the_printed_phase_of_a_sine_flips_its_sign():
    x = np.linspace(0, 6, 7)
    shift, sine = squared_cosines(FourierSeries.from_function(np.sin, 1, 2 * np.pi))
    assert sine.phase == -np.pi / 4
    for phase, sign in ((sine.phase, 1), (np.pi / 4, -1)):
        total = shift.coefficient + sine.coefficient * np.cos(sine.frequency * x + phase) ** 2
        np.testing.assert_allclose(total, sign * np.sin(x), atol=1e-10)


LEAN = uniformly_controlled_rotation([0.1, 0.2], lean=True)
SERIES = FourierSeries([0, 1])


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: ar.constant(1.5), r"\[0, 1\]"),
        (lambda: ar.attenuate(ar.constant(1), -1), "factor"),
        (lambda: ar.add(1, 2), "must be an Amplitude"),
        (lambda: ar.multiply(ar.constant(1), 0), "not zero"),
        (lambda: ar.add(ar.constant(1), np.nan), "finite"),
        (lambda: ar.add(table([0, 1])[0], table([0, 1, 0, 1])[0]), "different sizes"),
        (lambda: ar.multiply_then_subtract(*[ar.add(ar.constant(1), 1)] * 2), "no offset"),
        (lambda: ar.controlled_subtraction(0.1, LEAN), "same size"),
        (lambda: ar.on_success(LEAN), "controls"),
        (lambda: ar.Amplitude(QuantumCircuit(1, 1)), "measure nothing"),
        (lambda: ar.Amplitude(QuantumCircuit(1), scale=0), "scale"),
        (lambda: series_blocks(SERIES, 0.1, "halves"), "form"),
        (lambda: series_blocks(SERIES, LEAN), "not lean"),
    ],
)
def test_bad_input_names_its_cause(call, message):
    with pytest.raises(ValueError, match=message):
        call()
