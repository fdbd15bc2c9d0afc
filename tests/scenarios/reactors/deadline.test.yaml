program: deadline.cellr
steps:
  - {set: {x: 1}, emits: {met: [1], missed: []}}
  - {wait: 1s, set: {x: 2}, emits: {met: [], missed: [2]}}
