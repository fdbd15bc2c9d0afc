program: nested_modes.cellr
steps:
  - set: {step: true}
  - {wait: 1s, set: {switch: pause}}
  - {wait: 1min, set: {switch: history}, emits: {phase: []}}
  - {wait: 1s, set: {step: true}, emits: {phase: [one]}}
  - {wait: 2s, set: {step: true}, emits: {phase: [two]}}
  - {wait: 1s, set: {switch: pause}}
  - {wait: 1s, set: {switch: reset}}
  - {wait: 5s, set: {step: true}, emits: {phase: []}}
  - {wait: 2s, emits: {phase: [one]}}
