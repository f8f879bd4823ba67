# Figs. 4, 5, 7 and 8 and Table I of the main paper within the ten minutes of IBM's free Open Plan.
# Name a device that your account has, and look at `qnonlin plan` first.
devices: [ideal, ibm_fez]
shots: 3000
step_function:
  angles: 21
  repetitions: 3
hardware:
  budget_seconds: 570
  experiments: [steps, variations, state_input, average, subcircuits]
