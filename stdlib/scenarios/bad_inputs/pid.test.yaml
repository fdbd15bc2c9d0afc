program: blocks.cellr
main: BadPID
steps:
  - {set: {x: bad, a: false, z: bad}, expect: {y: 1}}
  - {wait: 1s, set: {x: 8}, expect: {y: 6}}
  - {wait: 1s, set: {x: NaN}, expect: {y: 6}}
  - {wait: 1s, set: {x: Infinity}, expect: {y: 6}}
  - {wait: 1s, set: {x: bad}, expect: {y: 6}}
  - {wait: 1s, set: {x: 7}, expect: {y: 11}}  # the integral goes on from 2, and there is no kick
  - {wait: 1s, set: {a: bad}, expect: {y: 11}}
  - {wait: 1s, set: {x: bad, a: true, z: 40}, expect: {y: 40}}  # the operator can take over from a dead sensor
  - {wait: 1s, set: {z: NaN}, expect: {y: 40}}
