program: blocks.cellr
main: BadValve
steps:
  - {set: {a: bad, b: false, c: true, d: bad}, expect: {drive: false, fault: false}}
  - {wait: 1s, set: {a: true, c: false}, expect: {drive: true}}
  - {wait: 2s, set: {b: true}, expect: {drive: true}}
  - {wait: 10s, set: {c: bad}, expect: {drive: true}}
  - {wait: 5s, expect: {drive: false, fault: true}}
  - {wait: 1s, set: {c: false, d: true}, expect: {drive: true, fault: false}}
