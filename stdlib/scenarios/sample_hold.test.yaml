program: ../std/conditioning.cellr
main: SampleHold
steps:
  - {set: {x: 1, hold: false}, expect: {y: 1}}
  - {set: {x: 2}, expect: {y: 2}}
  - {set: {x: 3, hold: true}, expect: {y: 2}}
  - {set: {x: 4}, expect: {y: 2}}
  - {set: {hold: false}, expect: {y: 4}}
