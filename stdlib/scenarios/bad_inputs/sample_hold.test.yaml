program: blocks.cellr
main: BadSampleHold
steps:
  - {set: {x: NaN, a: false}, undefined: [y]}
  - {set: {x: 1}, expect: {y: 1}}
  - {set: {x: bad}, expect: {y: 1}}
  - {set: {x: Infinity}, expect: {y: 1}}
  - {set: {x: 2}, expect: {y: 2}}
  - {set: {x: 3, a: bad}, expect: {y: 2}}
  - {set: {a: false}, expect: {y: 3}}
