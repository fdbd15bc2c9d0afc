program: levels.cellr
steps:
  - {set: {start: true, running: false, clear: false}, expect: {motor: true, tripped: false}}
  - {wait: 3s, expect: {motor: false, tripped: true}}
  - {wait: 9s, expect: {motor: false, tripped: true}}
  - {set: {clear: true}, expect: {motor: true, tripped: false}}
  # The first rule wins while both hold.
  - {wait: 9s, expect: {motor: true, tripped: false}}
  - {set: {clear: false}, expect: {motor: false, tripped: true}}
  - {set: {up: []}, expect: {count: 1}}
  - {set: {up: [], down: []}, expect: {count: 1}}
  - {set: {down: []}, expect: {count: 0}}
