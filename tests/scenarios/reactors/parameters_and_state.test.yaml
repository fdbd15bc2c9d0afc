program: parameters_and_state.cellr
steps:
  - {set: {x: 1}, emits: {plain: [5], tuned: [15]}, prints: ["3 1s", "3 20ms"]}
  - {wait: 1s, set: {x: 2}, emits: {plain: [10], tuned: [30]}, prints: ["6 1s", "6 20ms"]}
