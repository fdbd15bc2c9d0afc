program: functions.cellr
steps:
  - {set: {x: 4}, expect: {band: 0, percent: 0, vote: false, middle: 4, time: 4s}}
  - {set: {x: 12.5}, expect: {band: 7.5, percent: 53.125, vote: true, middle: 10, time: 12500ms, back: 12.5}}
  - {set: {x: -8}, expect: {band: -3, percent: -75, vote: false, middle: 2}}
