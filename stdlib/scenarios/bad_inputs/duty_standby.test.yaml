program: blocks.cellr
main: BadDutyStandby
steps:
  - {set: {a: true, b: false}, expect: {run_a: true, run_b: false}}
  - {set: {a: bad}, expect: {run_a: false, run_b: false}}
  - {set: {a: true}, expect: {run_a: true, run_b: false}}
  - {set: {b: bad}, expect: {run_a: false, run_b: true}}
  - {set: {a: false, b: false}, expect: {run_b: false}}
  - {set: {a: true}, expect: {run_a: true, run_b: false}}
