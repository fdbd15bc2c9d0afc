program: plant.cellr
steps:
  - {set: {obstructed: false, overloaded: false, fire: false, jammed: false}}
  - {wait: 1s, set: {call: 0}, expect: {door: opening}}
  - {wait: 1s, set: {call: 1}}
  - {wait: 6s, expect: {door: closing}}
  - {set: {obstructed: true}, expect: {door: opening}}
  - {wait: 1min, set: {obstructed: false}, expect: {gap: 100, drive: halt}}
  - {wait: 3s, expect: {gap: 100}}
  - {wait: 7s, expect: {floor: 1}}
