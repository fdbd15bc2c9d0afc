program: blocks.cellr
main: BadTP
steps:
  - {set: {a: bad, t: 5s}, expect: {q: false, et: 0s}}
  - {wait: 1s, set: {a: true}, expect: {q: true}}
  - {wait: 2s, set: {a: bad}, expect: {q: true, et: 2s}}
  - {wait: 1s, set: {a: true}, expect: {q: true}}
  - {wait: 2s, expect: {q: false}}
  - {wait: 1s, set: {a: bad}, expect: {q: false}}
  - {wait: 1s, set: {a: true}, expect: {q: false}}  # no edge
  - {wait: 1s, set: {a: false}, expect: {q: false}}
  - {wait: 1s, set: {a: true}, expect: {q: true}}
  - {wait: 1s, set: {t: bad}, expect: {q: false}}
  - {wait: 1s, set: {a: false, t: 5s}, expect: {q: false}}
  - {wait: 1s, set: {a: bad}, expect: {q: false}}
  - {wait: 1s, set: {a: true}, expect: {q: true}}  # an edge in the gap
  - {wait: 5s, expect: {q: false}}
