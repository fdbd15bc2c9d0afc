program: door.cellr
steps:
  - {set: {request: false, open: false, estop: false}, expect: {motor: false, faulted: false}}
  - {wait: 1s, set: {request: true}, expect: {motor: true}}
  - {wait: 5s, set: {open: true}, expect: {motor: false, faulted: false}}
  - {wait: 9s, set: {request: false, open: false}, expect: {motor: false, faulted: false}}
  # The time limit starts again at each entry.
  - {set: {request: true}, expect: {motor: true}}
  - {wait: 5999ms, expect: {motor: true, faulted: false}}
  - {wait: 1ms, expect: {motor: false, faulted: true}}
  - {set: {estop: true}}
  - {set: {clear: []}, expect: {faulted: true}}
  - {set: {estop: false}, expect: {faulted: true}}
  # The request still stands, so Shut is passed through.
  - {set: {clear: []}, expect: {faulted: false, motor: true}}
