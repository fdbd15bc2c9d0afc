program: mixed.cellr
steps:
  - {set: {level: 1}, expect: {result: 6}, emits: {changes: [2]}}
  - {wait: 1s, set: {level: 1}, emits: {changes: []}}
  - {wait: 1s, set: {level: 3}, expect: {result: 14}, emits: {changes: [6]}}
