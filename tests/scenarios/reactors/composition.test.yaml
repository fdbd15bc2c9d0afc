program: composition.cellr
steps:
  - {set: {word: a}, prints: [base, left, right, own], emits: {numbers: [[0, 0]], words: [["", a]]}}
  - {wait: 1s, set: {word: b}, emits: {numbers: [[0, 5]], words: [[a, b]]}}
