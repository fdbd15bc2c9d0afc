program: blocks.cellr
main: BadTotaliser
steps:
  - {set: {x: 2, a: bad}, expect: {y: 2}}
  - {wait: 1s, set: {x: NaN}, expect: {y: 2}}
  - {wait: 1s, set: {x: bad}, expect: {y: 2}}
  - {wait: 1s, set: {x: 3}, expect: {y: 5}}
  - {wait: 1s, set: {x: Infinity, a: true}, expect: {y: 0}}
