program: physical.cellr
steps:
  - {set: {x: 3}, prints: [wire 0s 1]}
  - {wait: 1s, prints: [action 3 6ms]}
