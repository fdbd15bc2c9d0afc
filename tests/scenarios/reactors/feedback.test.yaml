program: feedback.cellr
steps:
  - emits: {ordered: [1], delayed: [1]}
  - {wait: 2s, emits: {ordered: [2, 3], delayed: [2, 3]}}
