program: blocks.cellr
main: BadCTU
steps:
  - {set: {a: bad, b: bad, n: 2}, expect: {q: false, cv: 0}}
  - {set: {a: true}, expect: {cv: 1}}
  - {set: {a: bad}, expect: {cv: 1}}
  - {set: {a: true}, expect: {cv: 1}}
  - {set: {a: false}, expect: {cv: 1}}
  - {set: {a: bad}, expect: {cv: 1}}
  - {set: {a: true}, expect: {q: true, cv: 2}}
  - {set: {n: bad}, expect: {q: false, cv: 2}}
  - {set: {b: true}, expect: {cv: 0}}
