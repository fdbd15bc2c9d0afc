program: blocks.cellr
main: BadMovingAverage
steps:
  - {set: {x: NaN, n: 2}, undefined: [y]}
  - {wait: 1s, set: {x: 4}, expect: {y: 4}}
  - {wait: 1s, set: {x: bad}, expect: {y: 4}}
  - {wait: 1s, set: {x: Infinity}, expect: {y: 4}}
  - {wait: 1s, set: {x: 8}, expect: {y: 6}}
  - {wait: 1s, set: {x: 2, n: bad}, expect: {y: 6}}
  - {wait: 1s, set: {n: 2}, expect: {y: 5}}
