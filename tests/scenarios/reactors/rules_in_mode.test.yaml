program: rules_in_mode.cellr
steps:
  - set: {hot: true}
  - {wait: 4s, set: {toggle: true}}
  - {wait: 60s, set: {toggle: true}, emits: {alarm: []}}
  - {wait: 60s, emits: {alarm: [70s]}}
