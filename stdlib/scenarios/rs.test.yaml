program: ../std/iec.cellr
main: RS
steps:
  - {set: {s: true, r1: true}, expect: {q1: false}}
  - {set: {r1: false}, expect: {q1: true}}
  - {set: {s: false}, expect: {q1: true}}
  - {set: {r1: true}, expect: {q1: false}}
  - {set: {r1: false}, expect: {q1: false}}
