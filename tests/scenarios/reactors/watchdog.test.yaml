program: watchdog.cellr
steps:
  - set: {beat: true}
  - {wait: 1500ms, set: {beat: true}}
  - {wait: 5s, set: {beat: true}, emits: {lost: [3500ms]}, prints: [expired]}
  - {wait: 1s, set: {done: true}}
  - {wait: 5s, emits: {lost: []}, prints: []}
