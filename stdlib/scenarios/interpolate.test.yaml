program: interpolate.cellr
steps:
  - {set: {x: -1, xs: [0, 1, 5]}, expect: {y: 10}}
  - {set: {x: 0.5}, expect: {y: 15}}
  - {set: {x: 1}, expect: {y: 20}}
  - {set: {x: 4}, expect: {y: 5}}
  - {set: {x: 7}, expect: {y: 0}}
  - {set: {xs: [0, 5, 1]}, undefined: [y]}
  - {set: {xs: [0, 1]}, undefined: [y]}
