import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from qiskit.quantum_info import Pauli, Statevector
from scipy.optimize import approx_fprime, least_squares

from qnonlin.circuits.reuploading import Approximant, NormalForm, from_normal_form
from qnonlin.circuits.reuploading_classical import fit_network, fourier_series
from qnonlin.circuits.reuploading_descent import Samples, _solve, linearise
from qnonlin.circuits.reuploading_fit import fit

X = np.arange(-15, 16) / 15
RELU = 2 * np.maximum(X, 0) - 1


@given(st.booleans(), st.integers(1, 4), st.integers(1, 2), st.integers(0, 2**32))
def test_gradient_is_that_of_the_closed_form(is_complex, layers, inputs, seed):
    rng = np.random.default_rng(seed)
    x, weights = rng.uniform(-1, 1, (7, inputs)), rng.dirichlet(np.ones(7))
    y = rng.uniform(-1, 1, 7) * (np.exp(1j * rng.normal(size=7)) if is_complex else 1)
    angles = rng.uniform(-3, 3, layers * (inputs + 2) + 2)

    def chi2(a):
        model = from_normal_form("fourier", NormalForm(a[0], a[1:-1].reshape(layers, -1), a[-1]))
        values = (model.xy if is_complex else model.z)(x.squeeze())
        return weights @ np.abs(values - y) ** 2

    rows = linearise(Samples(x, y, weights), True, angles[None])[0]
    assert rows[-1] @ rows[-1] == pytest.approx(chi2(angles), abs=1e-12)
    np.testing.assert_allclose(2 * rows[:-1] @ rows[-1], approx_fprime(angles, chi2), atol=1e-5)


def test_cholesky_across_starts_agrees_with_lapack():
    rows = np.random.default_rng(0).normal(size=(80, 9, 20))
    gram, damping = rows @ rows.transpose(0, 2, 1), np.linspace(0.01, 2, 80)
    damped = gram[:, :-1, :-1] + damping[:, None, None] * np.eye(8)
    expected = np.linalg.solve(damped, gram[:, :-1, -1:])[..., 0]
    np.testing.assert_allclose(_solve(gram, damping), expected, atol=1e-12)


def test_relu_reaches_the_authors_best_and_qiskit_agrees():
    published = [2.266413e-02, 1.466133e-03, 2.718980e-04, 1.585791e-04]
    fits = fit(X, RELU, 4, effort=2)
    assert [found.model.layers for found in fits] == [1, 2, 3, 4]
    for found, best in zip(fits, published, strict=True):
        z = [Statevector(found.model.circuit(x)).expectation_value(Pauli("Z")).real for x in X]
        assert np.mean((z - RELU) ** 2) == pytest.approx(found.chi2, rel=1e-9)
        assert found.chi2 <= 1.01 * best


@pytest.mark.parametrize(("gate", "width"), [("uat", 4), ("fourier", 6)])
@pytest.mark.parametrize("reading", ["z", "xy"])
def test_a_hidden_circuit_is_recovered_in_the_users_units(gate, width, reading):
    rng = np.random.default_rng(1)
    x = rng.uniform([100, -1], [102, 0], (200, 2))
    hidden = getattr(Approximant(gate, rng.uniform(-1.5, 1.5, (2, width))), reading)
    found = getattr(fit(x, hidden(x), 2, gate=gate, effort=5)[-1].model, reading)
    unseen = rng.uniform([100, -1], [102, 0], (50, 2))
    np.testing.assert_allclose(found(unseen), hidden(unseen), atol=1e-5)


@given(st.integers(0, 2**32), st.sampled_from(["uat", "fourier"]), st.integers(1, 70))
def test_chi2_is_true_and_never_rises_on_any_data(seed, gate, size):
    rng = np.random.default_rng(seed)
    x, y, weights = rng.normal(size=size), rng.uniform(-1, 1, size), rng.exponential(size=size)
    fits = fit(x, y, 3, gate=gate, weights=weights, effort=0.01, seed=seed)
    for found in fits:
        errors = (found.model.z(x) - y) ** 2
        assert found.chi2 == pytest.approx(np.average(errors, weights=weights), abs=1e-9)
    assert (np.diff([found.chi2 for found in fits]) <= 1e-12).all()


def test_points_of_no_weight_are_ignored():
    y = np.where(X > 0, np.cos(3 * X + 1), 1)
    assert fit(X, y, 1, weights=X > 0)[0].chi2 < 1e-12 < 1e-2 < fit(X, y, 1)[0].chi2


def test_seed_fixes_the_fit():
    first, again, other = (fit(X, RELU, 2, effort=0.1, seed=s)[-1].model for s in (3, 3, 4))
    np.testing.assert_array_equal(first.parameters, again.parameters)
    assert not np.array_equal(first.parameters, other.parameters)


def test_tolerance_stops_the_search():
    *before, last = fit(X, RELU, 6, tolerance=2e-3)
    assert last.chi2 <= 2e-3 < before[-1].chi2


def test_a_guess_is_never_lost():
    hidden = Approximant("uat", [[0.3, 41, 1], [2, -37, 0.8], [1, 29, -1.1]])
    x = 2 + X
    assert fit(x, hidden.z(x), 3, gate="fourier", effort=0.01, guesses=[hidden])[-1].chi2 < 1e-20


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"y": 2 * RELU}, "scale y"),
        ({"y": RELU[1:]}, "same points"),
        ({"x": [], "y": []}, "one or more"),
        ({"x": np.where(X > 0, X, np.nan)}, "finite"),
        ({"layers": 0}, "layers"),
        ({"gate": "UAT"}, "gate must be"),
        ({"effort": 0}, "effort"),
        ({"weights": X}, "non-negative"),
        ({"weights": [1, 2]}, "2 weights for 31"),
        ({"guesses": [Approximant("uat", [[0, 1, 1, 0]])]}, "every guess"),
    ],
)
def test_bad_input_is_named(change, message):
    with pytest.raises(ValueError, match=message):
        fit(**{"x": X, "y": RELU, "layers": 2, **change})


def test_fourier_series_of_a_square_wave_has_the_textbook_terms():
    x = np.arange(-2000, 2001) / 1000 + 5  # period 4, rising at 5
    series = fourier_series(x, np.sign(x - 5), 4)[-1].model
    phase = np.pi * (x - 5) / 2
    expected = 4 / np.pi * (np.sin(phase) + np.sin(3 * phase) / 3)
    np.testing.assert_allclose(series(x), expected, atol=1e-5)
    with pytest.raises(ValueError, match="one variable"):
        fourier_series(np.eye(2), [0, 1], 1)


@pytest.mark.parametrize("wave", [np.cos, lambda phase: np.exp(1j * phase)])
def test_network_recovers_hidden_waves(wave):
    def hidden(x):
        return 3 * wave(x @ [1.0, -2.0] + 0.4) + 0.5 * wave(x @ [0.3, 2.5] - 1)

    x, unseen = np.random.default_rng(0).uniform(2, 4, (2, 150, 2))
    np.testing.assert_allclose(
        fit_network(x, hidden(x), 2)[-1].model(unseen), hidden(unseen), 0, 1e-6
    )


def test_network_is_no_weaker_a_baseline_than_scipy_finds():
    def residuals(p):
        return np.cos(p[:2] + np.outer(X, p[2:4])) @ p[4:] - RELU

    starts = np.random.default_rng(0).normal(scale=3, size=(10, 6))
    best = min(np.mean(least_squares(residuals, p, max_nfev=100).fun ** 2) for p in starts)
    found = fit_network(X, RELU, 2)[-1]
    assert found.chi2 == pytest.approx(np.mean((found.model(X) - RELU) ** 2))
    assert found.chi2 <= 1.001 * best
