program: in_a_mode.cellr
steps:
  - {set: {start: true}, expect: {done: false}}
  - {wait: 2s, set: {toggle: "()"}, expect: {elapsed: 2s}}
  - {wait: 60s, set: {toggle: "()"}}
  - {wait: 1s, expect: {done: false, elapsed: 3s}}
  - {wait: 2s, expect: {done: true, elapsed: 5s}}
