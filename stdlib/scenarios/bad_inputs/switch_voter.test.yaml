program: blocks.cellr
main: BadSwitchVoter
steps:
  - {set: {a: false, b: false, c: false}, expect: {q: false, outvoted: false}}
  - {set: {b: bad}, expect: {q: false, outvoted: true, channels: [false, true, false]}}
  - {set: {c: true}, expect: {q: true, outvoted: true}}
  - {set: {b: true}, expect: {q: true, channels: [true, false, false]}}
  - {set: {a: true}, expect: {q: true, outvoted: false}}
