program: blocks.cellr
main: BadRateLimit
steps:
  - {set: {x: NaN, z: 1}, undefined: [y]}
  - {wait: 1s, set: {x: 5}, expect: {y: 5}}
  - {wait: 1s, set: {x: bad}, expect: {y: 5}}
  - {wait: 1s, set: {x: Infinity}, expect: {y: 5}}
  - {wait: 1s, set: {x: 9, z: NaN}, expect: {y: 5}}
  - {wait: 1s, set: {z: 1}, expect: {y: 6}}
  - {wait: 1s, set: {z: Infinity}, expect: {y: 9}}
