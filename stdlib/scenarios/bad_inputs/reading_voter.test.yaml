program: blocks.cellr
main: BadReadingVoter
steps:
  - {set: {x: 3.5, z: 4.5}, expect: {y: 4, outvoted: false}}
  - {set: {x: 9}, expect: {y: 4.5, outvoted: true, channels: [true, false, false]}}
  - {set: {x: 5, z: NaN}, expect: {y: 4.5, channels: [false, true, false]}}
  - {set: {x: bad}, undefined: [y]}
  - {expect: {outvoted: true}}
  - {set: {x: 4, z: 4}, expect: {y: 4, outvoted: false}}
