program: plant.cellr
steps:
  - {set: {inflow: 0.055, selector: [auto, auto, auto], overload: [false, false, false], seized: -1, ack: false}}
  - {wait: 40s, expect: {command: [true, true, false], high_alarm: false}}
  - {wait: 130s, expect: {command: [true, true, true], high_alarm: true}}
  - {set: {inflow: 0}}
  - {wait: 5min, expect: {command: [false, false, false], high_alarm: true}}
  - {set: {ack: true}, expect: {high_alarm: false}}
  - {wait: 11min, set: {ack: false}, expect: {sensor_alarm: true}}  # the level has stood still
