program: blocks.cellr
main: BadDebounce
steps:
  - {set: {a: bad, t: 2s}, expect: {q: false}}
  - {wait: 1s, set: {a: true}, expect: {q: false}}
  - {wait: 1s, set: {a: bad}, expect: {q: false}}
  - {wait: 1s, set: {a: true}, expect: {q: true}}
  - {wait: 1s, set: {a: false, t: bad}, expect: {q: true}}
  - {wait: 5s, expect: {q: true}}
  - {set: {t: 2s}, expect: {q: false}}
