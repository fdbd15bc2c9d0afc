program: ../std/iec.cellr
main: SR
steps:
  - {set: {s1: false, r: false}, expect: {q1: false}}
  - {set: {s1: true}, expect: {q1: true}}
  - {set: {s1: false}, expect: {q1: true}}
  - {set: {s1: true, r: true}, expect: {q1: true}}
  - {set: {s1: false}, expect: {q1: false}}
  - {set: {r: false}, expect: {q1: false}}
