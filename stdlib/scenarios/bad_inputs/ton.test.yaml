program: blocks.cellr
main: BadTON
steps:
  - {set: {a: bad, t: 5s}, expect: {q: false, et: 0s}}
  - {wait: 1s, set: {a: true}, expect: {q: false}}
  - {wait: 2s, set: {a: bad}, expect: {q: false, et: 2s}}
  - {wait: 1s, set: {a: true}, expect: {q: false, et: 3s}}
  - {wait: 2s, expect: {q: true, et: 5s}}
  - {wait: 1s, set: {a: bad}, expect: {q: true}}
  - {wait: 1s, set: {t: bad}, expect: {q: false}}
  - {wait: 1s, set: {t: 5s}, expect: {q: true}}
  - {wait: 1s, set: {a: false}, expect: {q: false, et: 0s}}
