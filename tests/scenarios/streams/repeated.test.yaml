program: repeated.lus
steps:
  - {set: {x: 2}, expect: {few: [3, 3, 3], grid: [[2, 2], [2, 2]], last_of_many: 2, unset: false}}
  - {set: {x: 4}, expect: {few: [5, 5, 5], grid: [[4, 4], [4, 4]], last_of_many: 4}}
