program: imports.lus
steps:
  - {set: {x: 4}, expect: {small: 4, peak: 4, change: 0, doubled: 8, before: 4, tripled: 0}}
  - {set: {x: 12}, expect: {small: 9, peak: 12, change: 8, doubled: 24, before: 4, tripled: 12}}
  - {set: {x: 5}, expect: {small: 5, peak: 12, change: -7, doubled: 10, before: 12, tripled: 36}}
