program: plant.cellr
steps:
  - {set: {inflow: 0.01, selector: [auto, auto, auto], overload: [false, false, false], seized: 0, ack: false}}
  - {wait: 54s, expect: {command: [true, false, false], pump_alarm: false}}
  - {wait: 3s, expect: {command: [false, true, false], pump_alarm: true}}  # the standby takes over
  - {wait: 10s, set: {seized: -1, ack: true}, expect: {pump_alarm: false}}
