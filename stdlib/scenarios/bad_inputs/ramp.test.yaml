program: blocks.cellr
main: BadRamp
steps:
  - {set: {x: bad, a: false}, expect: {y: 0}}
  - {wait: 1s, set: {x: 9}, expect: {y: 2}}
  - {wait: 1s, set: {x: NaN}, expect: {y: 2}}
  - {wait: 1s, set: {x: 9, a: bad}, expect: {y: 2}}
  - {wait: 1s, set: {a: false}, expect: {y: 4}}
