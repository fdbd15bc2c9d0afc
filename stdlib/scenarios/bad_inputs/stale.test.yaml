program: blocks.cellr
main: BadStale
steps:
  - {set: {x: 1}, expect: {q: false}}
  - {wait: 2s, set: {x: NaN}, expect: {q: false}}
  - {wait: 1s, set: {x: bad}, expect: {q: false}}
  - {wait: 2s, expect: {q: true}}
  - {wait: 1s, set: {x: 2}, expect: {q: false}}
