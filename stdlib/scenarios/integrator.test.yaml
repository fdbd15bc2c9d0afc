program: ../std/control.cellr
main: Integrator
steps:
  - {set: {x: 4, dt: 0.5, low: -1, high: 5, clear: false}, expect: {y: 2}}
  - {expect: {y: 4}}
  - {expect: {y: 5}}
  - {expect: {y: 5}}
  - {set: {x: -2}, expect: {y: 4}}  # it leaves the limit at once
  - {set: {clear: true}, expect: {y: 0}}
  - {set: {clear: false}, expect: {y: -1}}
