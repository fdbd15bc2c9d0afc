program: bank_table.cellr
steps:
  - {set: {x: 2}, emits: {first: [14], second: [10], third: [6], lone: [14], spare: []}}
