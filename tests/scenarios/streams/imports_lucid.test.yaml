program: imports.ls
steps:
  - {set: {x: 4}, expect: {small: 4, sum: 4, change: 0, before: 4, large: false, tripled: 0}}
  - {set: {x: 12}, expect: {small: 9, sum: 16, change: 8, before: 4, large: false, tripled: 12}}
  - {set: {x: 1}, expect: {before: 4, large: true}}
  - {expect: {before: 12, large: false}}
