program: clocked_rules.cellr
main: Disturbed
steps:
  - {set: {x: 5}, expect: {ticks: 1, late_ticks: 1, sum: 5, before: -1, noise: 0}}
  - {wait: 600ms, set: {x: 7}, expect: {ticks: 1, late_ticks: 2, sum: 5, before: -1, noise: 8}}
  - {wait: 400ms, expect: {ticks: 2, late_ticks: 2, sum: 12, before: 5}}
  - {wait: 3s, set: {x: 1}, expect: {ticks: 5, late_ticks: 5, sum: 27, before: 7}}
