program: blocks.cellr
main: BadLeadLag
steps:
  - {set: {n: 1, a: true, t: bad}, expect: {run: [true, false, false]}}
  - {set: {n: 0}, expect: {lead: 1}}
  - {set: {n: bad}, expect: {run: [false, false, false], lead: 1}}
  - {set: {n: 1}, expect: {run: [false, true, false]}}
  - {set: {a: bad}, expect: {run: [false, false, false], lead: 1}}
  - {set: {a: true}, expect: {run: [false, true, false]}}
