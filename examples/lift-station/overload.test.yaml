program: plant.cellr
steps:
  - {set: {inflow: 0.01, selector: [auto, auto, auto], overload: [true, false, false], seized: -1, ack: false}, expect: {pump_alarm: true}}  # it stands at power-up
  - {wait: 1min, expect: {command: [false, true, false]}}
  - {wait: 1s, set: {ack: true}, expect: {command: [false, true, false], pump_alarm: true}}
  - {wait: 1s, set: {ack: false, selector: [hand, auto, auto]}, expect: {command: [false, true, false]}}
