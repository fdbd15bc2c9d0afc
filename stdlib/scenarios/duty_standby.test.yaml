program: ../std/supervision.cellr
main: DutyStandby
steps:
  - {set: {demand: true, fault_a: false, fault_b: false}, expect: {run_a: true, run_b: false}}
  - {set: {demand: false}, expect: {run_a: false, run_b: false}}
  - {set: {demand: true}, expect: {run_a: false, run_b: true}}
  - {set: {fault_b: true}, expect: {run_a: true, run_b: false}}
  - {set: {fault_b: false}, expect: {run_a: true, run_b: false}}
  - {set: {fault_a: true, fault_b: true}, expect: {run_a: false, run_b: false}}
  - {set: {fault_b: false}, expect: {run_a: false, run_b: true}}
  - {set: {demand: false}}
  - {set: {demand: true}, expect: {run_a: false, run_b: true}}
