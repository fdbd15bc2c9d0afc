program: blocks.cellr
main: BadLowPass
steps:
  - {set: {x: bad, z: 1}, undefined: [y]}
  - {wait: 1s, set: {x: 4}, expect: {y: 4}}
  - {wait: 1s, set: {x: NaN}, expect: {y: 4}}
  - {wait: 1s, set: {x: Infinity}, expect: {y: 4}}
  - {wait: 1s, set: {x: bad}, expect: {y: 4}}
  - {wait: 1s, set: {x: 8, z: NaN}, expect: {y: 4}}
  - {wait: 1s, set: {z: 0}, expect: {y: 8}}
