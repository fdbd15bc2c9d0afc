program: imports.cellr
steps:
  - {set: {x: 4}, expect: {sum: 4, before: 4}, emits: {tripled: []}}
  - {wait: 500ms, set: {x: 6, part: 2}, expect: {sum: 4, before: 4}, emits: {tripled: [0]}}
  - {wait: 1500ms, set: {part: 5}, expect: {sum: 16, before: 6}, emits: {tripled: [6]}}
