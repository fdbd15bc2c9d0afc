program: blocks.cellr
main: BadIntegrator
steps:
  - {set: {x: bad, z: 10}, expect: {y: 1}}
  - {wait: 1s, set: {x: 2}, expect: {y: 3}}
  - {wait: 1s, set: {x: NaN}, expect: {y: 3}}
  - {wait: 1s, set: {x: Infinity}, expect: {y: 3}}
  - {wait: 1s, set: {x: 2, z: NaN}, expect: {y: 3}}
  - {wait: 1s, set: {z: Infinity}, expect: {y: 5}}
