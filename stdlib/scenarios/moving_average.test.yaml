program: ../std/conditioning.cellr
main: MovingAverage
steps:
  - {set: {x: 3, count: 3}, expect: {y: 3}}
  - {set: {x: 6}, expect: {y: 4.5}}
  - {set: {x: 9}, expect: {y: 6}}
  - {set: {x: 12}, expect: {y: 9}}
  - {set: {x: 2, count: 2}, expect: {y: 7}}
  - {set: {x: 5, count: 0}, expect: {y: 5}}
