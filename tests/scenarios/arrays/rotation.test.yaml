program: rotation.cellr
steps:
  - {set: {needed: 1}, expect: {calls: [false, true, false], running: [false, true, false]}}
  - {set: {needed: 2}, expect: {running: [false, true, true]}}
