program: plant.cellr
steps:
  - {set: {obstructed: false, overloaded: false, fire: false, jammed: false}}
  - {wait: 1s, set: {call: 1}}
  - {wait: 1s, set: {jammed: true, call: 0}}
  - {wait: 15s, expect: {fault: true}}
  - {set: {jammed: false, overloaded: true, reset_fault: "()"}, expect: {door: still, drive: up}}  # the door stays shut between floors
  - {set: {overloaded: false}}
  - {wait: 1min, expect: {floor: 0, lamps: "[]", fault: false}}
