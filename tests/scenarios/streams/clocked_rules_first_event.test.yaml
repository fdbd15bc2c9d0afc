program: clocked_rules.cellr
main: Events
steps:
  - {set: {x: 1, part: 3, poll: "()"}, emits: {total: [3], step: [0], polled: [0]}}
  - {set: {x: 2, part: 5, poll: "()"}, emits: {total: [8], step: [2], polled: [1]}}
