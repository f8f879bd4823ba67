step_function:
  # The paper's settings
  shots: 1e5
  repetitions: 100
  angles: 101
  depths: [1, 2, 3]
  kappa: pi/6

  # Beyond the paper
  steepness: [2, 3, 4, 6, 8]
  estimators: [allocated, measured_product, exact_weight, stratified, stratified_lean]
  comparison:
    sets: 24
    repetitions: 20
    extra_devices: [fake_boston]
  general:
    depths: [1, 2, 3]
    thetas: [0.1 pi, 0.15 pi, 0.22 pi, 0.3 pi, 0.4 pi, 0.45 pi]
    probabilities: [0.1, 0.25, 0.3, 0.2, 0.1, 0.05]
    tolerance: 3e-3
  linear_qubits: [2, 4, 8, 12]
