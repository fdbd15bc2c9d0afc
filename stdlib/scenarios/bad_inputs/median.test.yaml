program: blocks.cellr
main: BadMedian
steps:
  - {set: {x: bad, z: 2}, expect: {y: 3}}
  - {set: {x: 6, z: NaN}, expect: {y: 5}}
  - {set: {z: Infinity}, expect: {y: 5}}
  - {set: {x: bad}, undefined: [y]}
  - {set: {x: 1, z: 2}, expect: {y: 2}}
