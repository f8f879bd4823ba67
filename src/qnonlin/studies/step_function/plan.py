"""The jobs of the study."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from qnonlin.plan import Claims, ExperimentPlan, Figures, Study, Table

_TABLE_1 = (
    "Table I. Qubits and two-qubit gates of the three Δ^λ variants: all-to-all, routed for each "
    "device by the best transpile trial, and as published."
)
_COUNTS = ("subcircuits/circuits", "subcircuits/transpiled")


def plan(settings: Mapping[str, Any]) -> Study:
    parts = [_main_text(settings), _better(settings)]
    return Study(
        title="Unit step function",
        reference="J. Koppe and M.-O. Wolf, An Amplitude-Based Implementation of the Unit Step "
        "Function on a Quantum Computer, with its supplement.",
        summary="Nested gearbox circuits put an approximate step on a qubit's amplitude with one "
        "measurement at the end. The paper ran them on Ehningen; fake_auckland is a noise model "
        "of a device with the same processor.",
        **{
            key: [step for part in parts for step in part.get(key, ())]
            for key in ("experiments", "figures", "tables", "claims")
        },
    )


def _main_text(settings: Mapping[str, Any]) -> dict[str, list]:
    shots, repetitions = settings["shots"], settings["repetitions"]
    angles, kappa = {"angles": settings["angles"]}, {"kappa": settings["kappa"]}
    estimators = list(dict.fromkeys(["conditional", "recombined", *settings["estimators"]]))
    return {
        "experiments": [
            ExperimentPlan(
                "steps",
                "experiments:steps",
                shots,
                settings=angles | {"depths": settings["depths"]},
            ),
            ExperimentPlan("variations", "experiments:variations", shots, settings=angles | kappa),
            ExperimentPlan("state_input", "experiments:state_input", shots, repetitions),
            ExperimentPlan(
                "average",
                "experiments:average",
                shots,
                repetitions,
                settings={"estimators": estimators},
            ),
            ExperimentPlan("subcircuits", "experiments:subcircuits", shots),
        ],
        "figures": [
            Figures(
                "figures",
                {
                    "fig2": "Fig. 2. The unit step and its approximations (Eq. 4), as theory.",
                    "fig4": "Fig. 4. The gearbox with a classical input. Bars on the residuals "
                    "are one standard error, which grows where post-selection keeps few shots.",
                    "fig5": "Fig. 5c and e. The double step feeding a further unitary. Bars on "
                    "the residuals are one standard error.",
                    "fig7": "Fig. 7. The single step with its angle loaded from a register: means "
                    "over the repetitions, with 3σ of a single run on the residuals.",
                    "fig8": "Fig. 8. The average over four angles in superposition. Ω(1|0) is "
                    "biased and the recombined Ω(10) is not. Bars are 3σ of a single run.",
                },
                needs=("steps", "variations", "state_input", "average"),
            ),
            Figures("table_figures", {"table1": _TABLE_1}, needs=_COUNTS),
        ],
        "tables": [Table("table1", "tables:hardware_requirements", _TABLE_1, needs=_COUNTS)],
        "claims": [
            Claims("claims:classical_input", needs=("steps", "steps/circuits", "steps/transpiled")),
            Claims("claims:variations", needs=("variations",), settings=kappa),
            Claims(
                "claims:state_input",
                needs=("state_input", "state_input/circuits", "state_input/transpiled"),
            ),
            Claims("claims:average", needs=("average",)),
            Claims("claims:subcircuits", needs=("subcircuits", *_COUNTS)),
        ],
    }


def _better(settings: Mapping[str, Any]) -> dict[str, list]:
    shots, comparison, general = settings["shots"], settings["comparison"], settings["general"]
    return {
        "experiments": [
            ExperimentPlan(
                "chain",
                "better_experiments:chain",
                shots,
                settings={key: settings[key] for key in ("steepness", "angles")},
            ),
            ExperimentPlan(
                "average_sets",
                "better_experiments:average_sets",
                shots,
                comparison["repetitions"],
                extra_devices=comparison["extra_devices"],
                hardware=False,
                settings={"sets": comparison["sets"]},
            ),
            ExperimentPlan(
                "average_depths",
                "better_experiments:average_depths",
                shots,
                devices=("ideal",),
                settings=general,
            ),
            ExperimentPlan(
                "average_linear",
                "better_experiments:average_linear",
                shots,
                devices=("ideal",),
                settings={"qubits": settings["linear_qubits"]},
            ),
        ],
        "figures": [
            Figures(
                "better_figures",
                {
                    "chain": "Ours: the parity chain gives a step of any steepness n with n − 1 "
                    "CX on a line, so it needs no routing.",
                    "estimators": "Ours: cheaper averages beside the paper's, on its four angles "
                    "and at equal total shots. Bars are 3σ of a single run.",
                    "averages": "Ours: the error of each average against the true mean, with "
                    "bias, truncation and shot noise included. CX are all-to-all.",
                    "average_depths": "Ours: the average at each depth, for inputs of unequal "
                    "probability. The series has as many terms as its tolerance needs.",
                    "average_linear": "Ours: a neuron's angle is linear in its inputs, so loading "
                    "it takes 2p CX instead of 2^p. Bars are one standard error.",
                },
                needs=(
                    "steps",
                    "chain",
                    "average",
                    "average_sets",
                    "average_depths",
                    "average_linear",
                ),
            )
        ],
        "claims": [
            Claims("better_claims:chain", needs=("steps", "chain", "chain/transpiled")),
            Claims("better_claims:averages", needs=("average_sets",)),
            Claims(
                "better_claims:general_averages",
                needs=("average_depths", "average_linear"),
                settings={"tolerance": general["tolerance"]},
            ),
        ],
    }
