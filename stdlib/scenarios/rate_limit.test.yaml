program: ../std/conditioning.cellr
main: RateLimit
steps:
  - {set: {x: 10, rate: 4, dt: 0.5}, expect: {y: 10}}
  - {set: {x: 15}, expect: {y: 12}}
  - {expect: {y: 14}}
  - {expect: {y: 15}}
  - {set: {x: 0}, expect: {y: 13}}
