program: ../std/control.cellr
main: PID
steps:
  - {set: {setpoint: 80, measured: 0, kp: 1, ki: 1, kd: 0, dt: 0.5, low: 0, high: 100, manual: false, manual_out: 0}, expect: {out: 100}}
  - {expect: {out: 100}}
  - {expect: {out: 100}}
  - {expect: {out: 100}}
  - {set: {measured: 82}, expect: {out: 17}}  # the integral stopped at 20
  - {set: {measured: 200}, expect: {out: 0}}
  - {expect: {out: 0}}
  - {set: {measured: 80}, expect: {out: 19}}
