program: plant.cellr
steps:
  - {set: {inflow: 0.01, selector: [auto, auto, auto], overload: [false, false, false], seized: -1, ack: false}, expect: {command: [false, false, false], lead: 0}}
  - {wait: 1min, expect: {command: [true, false, false]}}
  - {wait: 140s, expect: {command: [false, false, false], lead: 1}}
  - {wait: 100s, expect: {command: [false, true, false]}}
  - {wait: 200s, expect: {command: [false, false, true]}}
  - {wait: 100s, expect: {lead: 0, hours: [102s, 103s, 103s], pump_alarm: false, high_alarm: false}}
