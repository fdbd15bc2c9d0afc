program: delays.cellr
steps:
  - {set: {x: 7}, prints: ["zero 7 0s 1", "zero 8 0s 2"]}
  - {wait: 2s, prints: ["late 7 1s 0", "late 8 1s 1"]}
