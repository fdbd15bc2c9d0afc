program: banks.cellr
steps:
  - {set: {skip: 1}, emits: {seen: [[[0, 0], [2, 22]]]}}
  - {set: {skip: 0}, emits: {seen: [[[1, 11], [2, 22]]]}}
  - {set: {all: 5}, emits: {broadcast: []}}
  - {wait: 1s, emits: {broadcast: [[[0, 5], [1, 6], [2, 7], [3, 8]]]}}
  - {set: {one: 2}, emits: {direct: [102]}}
  - {set: {one: 4}, undefined: [direct]}
