program: chain.cellr
steps:
  - {set: {first: 2}, expect: {last: 5, short: [0, 1]}}
  - {set: {first: 3}, expect: {last: 6}, undefined: [short]}
