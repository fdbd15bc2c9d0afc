program: ../std/supervision.cellr
main: RunHours
steps:
  - {set: {running: true, clear: false}, expect: {total: 0s, starts: 1}}
  - {wait: 2500ms, expect: {total: 2s}}
  - {set: {running: false}, expect: {total: 2500ms}}
  - {wait: 1h, set: {running: true}, expect: {total: 2500ms, starts: 2}}
  - {wait: 1min, expect: {total: 62500ms}}
  - {set: {clear: true}, expect: {total: 0s, starts: 0}}
  - {wait: 5s, set: {clear: false}, expect: {total: 0s}}
  - {wait: 3s, expect: {total: 3s}}
