program: blocks.cellr
main: BadFirstOut
steps:
  - {set: {a: false, b: false, c: bad}, expect: {q: false, cause: -1}}
  - {set: {a: bad}, expect: {q: true, cause: -1}}
  - {set: {a: false, c: true}, expect: {q: false}}
  - {set: {b: true, c: bad}, expect: {q: true, cause: 1}}
  - {set: {a: bad}, expect: {q: true, cause: 1}}
