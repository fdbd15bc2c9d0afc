program: bank_in_mode.cellr
steps:
  - emits: {out: []}
  - {wait: 1500ms, set: {next: true}, emits: {out: [2]}}
  - {wait: 2200ms, set: {next: true}, emits: {out: [2, 2]}}
  - {wait: 5s, emits: {out: []}}
