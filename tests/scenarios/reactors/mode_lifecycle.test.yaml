program: mode_lifecycle.cellr
steps:
  - prints: [A starts 0]
  - {wait: 1s, set: {go: 1}, prints: [B starts 1]}
  - {wait: 1s, set: {go: 1}, prints: [visits 1]}
  - {wait: 1s, set: {go: 0}, prints: [visits 2, A resets]}
  - {wait: 1s, set: {go: 1}, prints: []}
  - {wait: 1s, set: {go: 1}, prints: [visits 1]}
  - {wait: 1s, set: {halt: true}, prints: [A ends, B ends]}
