program: blocks.cellr
main: BadSR
steps:
  - {set: {a: bad, b: bad}, expect: {q: false}}
  - {set: {a: true}, expect: {q: true}}
  - {set: {a: bad}, expect: {q: true}}
  - {set: {a: false, b: false}, expect: {q: true}}
  - {set: {a: bad, b: true}, expect: {q: false}}
  - {set: {a: false, b: bad}, expect: {q: false}}
