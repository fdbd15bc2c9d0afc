program: ../std/supervision.cellr
main: Stale
steps:
  - {set: {x: 1.5, time: 10s}, expect: {q: false}}
  - {wait: 9s, set: {x: 1.6}}
  - {wait: 9s, set: {x: 1.6}, expect: {q: false}}
  - {wait: 1s, expect: {q: true}}
  - {wait: 1s, set: {x: 1.7}, expect: {q: false}}
