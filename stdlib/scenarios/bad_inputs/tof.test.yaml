program: blocks.cellr
main: BadTOF
steps:
  - {set: {a: bad, t: 5s}, expect: {q: false, et: 0s}}
  - {wait: 1s, set: {a: true}, expect: {q: true}}
  - {wait: 1s, set: {a: bad}, expect: {q: true}}
  - {wait: 10s, set: {a: false}, expect: {q: true}}
  - {wait: 2s, set: {a: bad}, expect: {q: true, et: 2s}}
  - {wait: 1s, set: {a: false}, expect: {q: true, et: 3s}}
  - {wait: 1s, set: {a: bad}, expect: {q: true}}
  - {wait: 1s, expect: {q: false}}  # the delay runs out in the gap
  - {wait: 1s, set: {a: false}, expect: {q: false}}
  - {wait: 1s, set: {a: true, t: bad}, expect: {q: true}}
  - {wait: 1s, set: {a: false}, expect: {q: false}}
