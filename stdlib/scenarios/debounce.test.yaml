program: ../std/conditioning.cellr
main: Debounce
steps:
  - {set: {in: false, time: 50ms}, expect: {q: false}}
  - {wait: 1s, set: {in: true}, emits: {q: []}}
  - {wait: 20ms, set: {in: false}, emits: {q: []}}
  - {wait: 20ms, set: {in: true}, emits: {q: []}}
  - {wait: 49ms, emits: {q: []}}
  - {wait: 1ms, expect: {q: true}}
  - {wait: 1s, set: {in: false}, expect: {q: true}}
  - {wait: 50ms, expect: {q: false}}
