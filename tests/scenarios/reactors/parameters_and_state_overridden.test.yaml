program: parameters_and_state.cellr
params: {gain: 100}
steps:
  - {set: {x: 1}, emits: {plain: [5], tuned: [105]}}
