program: ../std/supervision.cellr
main: MotorStarter
steps:
  - {set: {call: true, running: false, trip: true, clear: true, proof_time: 5s}, expect: {run: false, fault: true}}
  - {wait: 1s, set: {trip: false, clear: false}, expect: {run: false, fault: true}}
  - {wait: 1s, set: {clear: true}, expect: {run: true, fault: false}}
  - {wait: 4999ms, expect: {run: true}}
  - {wait: 1ms, expect: {run: false, fault: true}}  # it failed to start, and a held button does not try again
  - {wait: 1min, set: {clear: false}, expect: {run: false}}
  - {wait: 1s, set: {clear: true}, expect: {run: true}}
  - {wait: 1s, set: {running: true}, expect: {run: true}}
  - {wait: 1min, set: {call: false, clear: false}, expect: {run: false, fault: false}}
  - {wait: 5s, expect: {fault: true}}  # it failed to stop
  - {wait: 1s, set: {clear: true}, expect: {fault: false}}
  - {wait: 5s, expect: {fault: true}}
