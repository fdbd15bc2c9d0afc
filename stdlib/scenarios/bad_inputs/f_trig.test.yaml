program: blocks.cellr
main: BadFTRIG
steps:
  - {set: {a: bad}, expect: {q: false}}
  - {wait: 1s, set: {a: false}, expect: {q: true}}
  - {wait: 1s, set: {a: bad}, expect: {q: false}}
  - {wait: 2s, set: {a: false}, expect: {q: false}}
  - {wait: 1s, set: {a: true}, expect: {q: false}}
  - {wait: 1s, set: {a: bad}, expect: {q: false}}
  - {wait: 2s, set: {a: false}, expect: {q: true}}
