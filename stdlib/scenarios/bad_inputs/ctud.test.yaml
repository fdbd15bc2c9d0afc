program: blocks.cellr
main: BadCTUD
steps:
  - {set: {a: true, b: bad, c: bad}, expect: {cv: 1}}
  - {set: {a: false}, expect: {cv: 1}}
  - {set: {a: true}, expect: {cv: 2}}
  - {set: {a: bad, b: true}, expect: {cv: 1}}
  - {set: {a: true}, expect: {cv: 1}}
  - {set: {c: true}, expect: {cv: 0}}
