program: sized.cellr
steps:
  - {set: {"x[0]": 1, "x[1]": 2}, expect: {first: 1, third: 3}}
  - {set: {"x[1]": 7}, expect: {first: 1}, emits: {rise: [5]}}
