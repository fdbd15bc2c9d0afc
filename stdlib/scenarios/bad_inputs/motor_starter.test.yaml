program: blocks.cellr
main: BadMotorStarter
steps:
  - {set: {a: bad, b: false, c: false, d: bad}, expect: {run: false, fault: false}}
  - {wait: 1s, set: {a: true}, expect: {run: true}}
  - {wait: 1s, set: {b: true}, expect: {run: true}}
  - {wait: 10s, set: {b: bad}, expect: {run: true}}
  - {wait: 4s, set: {b: true}, expect: {run: true, fault: false}}
  - {wait: 1s, set: {b: bad}, expect: {run: true}}
  - {wait: 5s, expect: {run: false, fault: true}}
  - {wait: 1s, set: {b: false, d: true}, expect: {run: true, fault: false}}
  - {wait: 1s, set: {c: bad}, expect: {run: false, fault: true}}
