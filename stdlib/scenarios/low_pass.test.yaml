program: ../std/conditioning.cellr
main: LowPass
steps:
  - {set: {x: 0, tau: 2, dt: 2}, expect: {y: 0}}
  - {set: {x: 1}, expect: {y: 0.6321205588285577}}  # 1 - 1/e after one time constant
  - {set: {x: 7, tau: 0}, expect: {y: 7}}
