program: clocked_rules.cellr
main: Events
steps:
  - {set: {x: 1}, emits: {total: [], step: [], polled: []}}
  - {wait: 1s, set: {part: 4, x: 2}, emits: {total: [4], step: [0], polled: []}}
  - {wait: 1s, set: {poll: "()"}, emits: {total: [], step: [], polled: [0]}}
  - {wait: 1s, set: {part: 4, x: 3}, emits: {total: [8], step: [0], polled: []}}
  - {wait: 1s, set: {part: 9, poll: "()"}, emits: {total: [17], step: [5], polled: [2]}}
