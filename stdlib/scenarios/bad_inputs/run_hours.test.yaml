program: blocks.cellr
main: BadRunHours
steps:
  - {set: {a: bad, b: bad}, expect: {total: 0s, starts: 0}}
  - {wait: 5s, set: {a: true}, expect: {total: 0s, starts: 1}}
  - {wait: 2s, set: {a: bad}, expect: {total: 2s}}
  - {wait: 2s, set: {a: true}, expect: {total: 4s, starts: 1}}
  - {wait: 1s, set: {a: false}, expect: {total: 5s}}
