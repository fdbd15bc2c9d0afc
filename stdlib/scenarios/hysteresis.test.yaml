program: ../std/conditioning.cellr
main: Hysteresis
steps:
  - {set: {x: 5, low: 2, high: 8}, expect: {q: false}}
  - {set: {x: 8}, expect: {q: false}}
  - {set: {x: 8.1}, expect: {q: true}}
  - {set: {x: 2}, expect: {q: true}}
  - {set: {x: 1.9}, expect: {q: false}}
  - {set: {x: 9}, expect: {q: true}}
