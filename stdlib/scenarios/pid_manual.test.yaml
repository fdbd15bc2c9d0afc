program: ../std/control.cellr
main: PID
steps:
  - {set: {setpoint: 50, measured: 40, kp: 2, ki: 0.5, kd: 0, dt: 0.5, low: 0, high: 100, manual: true, manual_out: 130}, expect: {out: 100}}
  - {set: {manual_out: 60}, expect: {out: 60}}
  - {set: {manual: false}, expect: {out: 62.5}}  # one step of the integral, and no more
