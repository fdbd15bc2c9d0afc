program: simultaneity.cellr
steps:
  - {set: {go: 4}, prints: [0 true false 4, 1 false true 4]}
