program: held_limit.cellr
steps:
  - set: {hold: false, full: false}
  - {wait: 2s, set: {hold: true}}
  - {wait: 20s, set: {hold: false}, emits: {slow: []}}
  - {wait: 20s, emits: {slow: [30s]}}
