program: plant.cellr
steps:
  - {set: {obstructed: false, overloaded: false, fire: false, jammed: false}, expect: {floor: 0, drive: halt, fault: false}}
  - {wait: 1s, set: {call: 3}, expect: {drive: up}}
  - {wait: 1s, set: {call: 2}, expect: {lamps: "[2, 3]"}}
  - {wait: 6s, expect: {floor: 2, drive: halt, door: opening, lamps: "[3]"}}
  - {wait: 1s, set: {call: 0}}
  - {wait: 11s, expect: {floor: 3, drive: halt, lamps: "[0]"}}  # it goes on up before it turns
  - {wait: 40s, expect: {floor: 0, drive: halt, door: still, gap: 0, lamps: "[]", fault: false}}
