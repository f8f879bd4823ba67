type: object
properties:
  shots: {type: integer, minimum: 1}
  layers: &layers {type: integer, minimum: 1, maximum: 20}
  shown_layers: *layers
  functions:
    type: array
    minItems: 1
    uniqueItems: true
    items:
      type: string
      enum:
        [
          relu, tanh, step, poly,
          relu_relu, relu_tanh, relu_step, relu_poly,
          tanh_relu, tanh_tanh, tanh_step, tanh_poly,
          step_relu, step_tanh, step_step, step_poly,
          poly_relu, poly_tanh, poly_step, poly_poly,
          himmelblau, brent, threehump, adjiman,
        ]
  extra_devices: {type: array, items: {type: string}}
  effort: {type: number, exclusiveMinimum: 0, maximum: 1000}
  register_qubits: {type: integer, minimum: 1, maximum: 10}
  on_hardware: {type: array, items: {type: string, enum: [real, complex, surfaces, register]}}
