program: ../std/supervision.cellr
main: Valve
steps:
  - {set: {open: false, is_open: false, is_shut: true, clear: false, travel_time: 10s}, expect: {drive: false, moving: false}}
  - {wait: 1min, set: {open: true}, expect: {drive: true, moving: true}}
  - {wait: 1s, set: {is_shut: false}}
  - {wait: 7s, set: {open: false}, expect: {drive: false}}  # turned back on the way, with the whole time to return
  - {wait: 8s, set: {is_shut: true}, expect: {moving: false, fault: false}}
  - {wait: 1s, set: {open: true, is_shut: false}}
  - {wait: 8s, set: {is_open: true}, expect: {moving: false, fault: false}}
  - {wait: 1min, set: {is_shut: true}, expect: {drive: true}}  # both switches cannot be right
  - {wait: 10s, expect: {drive: false, moving: false, fault: true}}
