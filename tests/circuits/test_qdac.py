import numpy as np
import pytest
from conversion_helpers import seeds, state
from hypothesis import given
from hypothesis import strategies as st
from qiskit.circuit import QuantumCircuit

from qnonlin.circuits.encoders import FixedPoint
from qnonlin.circuits.qdac import (
    amplified_probability,
    amplify,
    certain_schedule,
    qdac,
    qdac_amplitudes,
)

CODE, SIGNED = FixedPoint(3), FixedPoint(3, signed=True)
DATA = np.array([0, 1, 3, 2]) / 8


def test_qdac_turns_digits_into_amplitudes_and_clears_its_register():
    final = state(qdac(DATA, CODE))
    np.testing.assert_allclose(final[:, 0, 0], DATA / 2, atol=1e-12)
    np.testing.assert_allclose(final[:, 1:], 0, atol=1e-12)
    assert np.sum(abs(final[..., 0]) ** 2) == pytest.approx(DATA.var() + DATA.mean() ** 2)


def test_generalised_qdac_succeeds_with_the_mean_square_of_f():
    data = np.array([-8, -1, 3, 7]) / 8
    final = state(qdac(data, SIGNED, np.tanh))
    np.testing.assert_allclose(final[:, 0, 0], np.tanh(data) / 2, atol=1e-12)
    success, normalisation = np.sum(abs(final[..., 0]) ** 2), 1 / np.linalg.norm(np.tanh(data))
    assert success == pytest.approx(1 / (4 * normalisation**2))
    assert success != pytest.approx(1 / (4 * normalisation), rel=0.1)  # as Corollary 1.1 has it


@given(seeds, st.integers(1, 4))
def test_angle_register_is_right_to_its_last_bit(seed, angle_bits):
    data = np.random.default_rng(seed).integers(-8, 8, 4) / 8
    amplitudes = 2 * state(qdac(data, SIGNED, angle_bits=angle_bits))[:, 0, 0]
    expected = qdac_amplitudes(data, SIGNED, angle_bits=angle_bits)
    np.testing.assert_allclose(amplitudes, expected, atol=1e-12)
    assert abs(amplitudes - data).max() <= 2.0**-angle_bits


def test_angle_register_holds_zero_and_minus_one():
    amplitudes = state(qdac([0, -1], SIGNED, angle_bits=3))[:, 0, 0] * np.sqrt(2)
    np.testing.assert_allclose(amplitudes, [0, -1], atol=1e-12)


@pytest.mark.parametrize("rounds", range(5))
@pytest.mark.parametrize("angle_bits", [None, 3])
def test_amplification_rotates_towards_the_same_state(rounds, angle_bits):
    amplitudes = qdac_amplitudes(DATA, CODE, angle_bits=angle_bits)
    probability = np.mean(amplitudes**2)
    clean = ["value", "angle"] if angle_bits else []
    good = state(amplify(qdac(DATA, CODE, angle_bits=angle_bits), rounds, clean))[:, 0, 0]
    length = np.sin((2 * rounds + 1) * np.arcsin(np.sqrt(probability)))
    np.testing.assert_allclose(good, length * amplitudes / np.linalg.norm(amplitudes), atol=1e-11)
    assert amplified_probability(probability, rounds) == pytest.approx(np.sum(abs(good) ** 2))


@given(st.lists(st.integers(1, 7), min_size=4, max_size=4))
def test_a_known_norm_makes_conversion_certain(words):
    data = np.array(words) / 8
    rounds, scale = certain_schedule(np.mean(data**2))
    good = state(amplify(qdac(data, CODE, lambda d: scale * d), rounds))[:, 0, 0]
    np.testing.assert_allclose(good, data / np.linalg.norm(data), atol=1e-10)


def test_schedule_wastes_no_round():
    assert certain_schedule(1) == (0, 1)
    assert certain_schedule(0.25) == (1, pytest.approx(1))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: qdac(DATA, CODE, np.exp), r"function's values must be real and in \[-1, 1\]"),
        (lambda: qdac(DATA, CODE, lambda d: 1j * d), "must be real"),
        (lambda: qdac(DATA, CODE, lambda d: d[:2]), "same shape"),
        (lambda: amplify(qdac(DATA, CODE), -1), "rounds"),
        (lambda: amplify(QuantumCircuit(2), 1), "'flag'"),
        (lambda: certain_schedule(0), "probability"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(ValueError, match=message):
        call()
