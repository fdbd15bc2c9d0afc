program: recovery.cellr
steps:
  - {set: {clear: false}, undefined: [first, second, count, alarm]}
  - {set: {set: false}}
  - {set: {set: true}, expect: {first: true, second: true, alarm: true}}
  - {set: {set: false, clear: true}, expect: {first: false, second: false, count: 0, alarm: false}}
  - {set: {set: true, clear: false}, expect: {count: 1}}
