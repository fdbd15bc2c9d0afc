program: blocks.cellr
main: BadCTD
steps:
  - {set: {a: false, b: true, n: 2}, expect: {q: false, cv: 2}}
  - {set: {n: bad}, expect: {cv: 2}}
  - {set: {a: bad, b: bad}, expect: {cv: 2}}
  - {set: {a: true}, expect: {cv: 1}}
  - {set: {a: bad}, expect: {cv: 1}}
  - {set: {a: true}, expect: {cv: 1}}
