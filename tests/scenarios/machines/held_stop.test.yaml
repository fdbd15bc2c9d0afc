program: held_stop.cellr
steps:
  - {set: {estop: true, go: true}, expect: {running: false}}
  - {set: {estop: false}, expect: {running: true}}
