program: plant.cellr
steps:
  - {set: {obstructed: false, overloaded: false, fire: false, jammed: false}}
  - {wait: 1s, set: {call: 3}}
  - {wait: 4s, set: {fire: true}, expect: {lamps: "[0]", drive: up}}
  - {wait: 1s, set: {call: 2}, expect: {lamps: "[0]"}}
  - {wait: 1min, expect: {floor: 0, gap: 100, drive: halt}}  # it waits with its door open
  - {set: {fire: false}}
  - {wait: 10s, expect: {gap: 0}}
