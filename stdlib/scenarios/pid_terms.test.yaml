program: ../std/control.cellr
main: PID
steps:
  - {set: {setpoint: 10, measured: 6, kp: 2, ki: 1, kd: 0.5, dt: 0.5, low: 0, high: 100, manual: false, manual_out: 0}, expect: {out: 10}}  # 8 + 2
  - {expect: {out: 12}}  # 8 + 4
  - {set: {measured: 8}, expect: {out: 7}}  # 4 + 5 - 2
  - {set: {setpoint: 20}, expect: {out: 35}}  # 24 + 11, and no kick
