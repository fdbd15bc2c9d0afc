program: blocks.cellr
main: BadHysteresis
steps:
  - {set: {x: bad}, expect: {q: false}}
  - {set: {x: Infinity}, expect: {q: false}}
  - {set: {x: 4}, expect: {q: true}}
  - {set: {x: NaN}, expect: {q: true}}
  - {set: {x: bad}, expect: {q: true}}
  - {set: {x: 2}, expect: {q: true}}
  - {set: {x: 0}, expect: {q: false}}
