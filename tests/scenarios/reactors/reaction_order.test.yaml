program: reaction_order.cellr
steps:
  - {set: {a: 1}, emits: {out: [1]}}
  - {set: {b: 5}, emits: {out: []}}
  - {set: {a: 1, b: 5}, emits: {out: [6]}}
  - {set: {a: 99, b: 5}, emits: {out: [100]}}
  - {set: {list: [1]}, emits: {longer: [[1, 9]], same: [[1]]}}
