program: blocks.cellr
main: BadAlarm
steps:
  - {set: {a: false, b: bad, c: bad}, expect: {q: false, active: false}}
  - {set: {a: bad}, expect: {q: true, active: true}}
  - {set: {a: false}, expect: {q: true, active: false}}
  - {set: {b: true}, expect: {q: true}}  # a button that comes back pressed acknowledges nothing
  - {set: {b: bad}, expect: {q: true}}
  - {set: {b: false}, expect: {q: true}}
  - {set: {b: true}, expect: {q: false}}
  - {set: {b: bad}, expect: {q: false}}
  - {set: {a: true}, expect: {q: true}}
  - {set: {c: true}, expect: {q: false}}
  - {set: {c: bad}, expect: {q: true}}
