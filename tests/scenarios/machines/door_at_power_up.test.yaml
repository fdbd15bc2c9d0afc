program: door.cellr
steps:
  - {set: {request: true, open: false, estop: true}, expect: {motor: false, faulted: true}}
