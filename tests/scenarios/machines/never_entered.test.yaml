program: never_entered.cellr
steps:
  - {set: {go: false}, expect: {shown: [false, 0]}}
  - {set: {go: true}, expect: {shown: [true, 7]}}
  - {set: {go: false}, expect: {shown: [true, 7]}}
