program: ../std/supervision.cellr
main: FirstOut
steps:
  - {set: {causes: [false, false, true], clear: false}, expect: {tripped: true, first: 2}}
  - {set: {causes: [true, false, true]}, expect: {first: 2}}
  - {set: {causes: [true, false, false], clear: true}, expect: {tripped: true, first: 2}}
  - {set: {causes: [false, false, false]}, expect: {tripped: true, first: 2}}  # a button that is held clears nothing
  - {set: {clear: false}}
  - {set: {clear: true}, expect: {tripped: false, first: -1}}
  - {set: {causes: [false, true, true]}, expect: {tripped: true, first: 1}}
