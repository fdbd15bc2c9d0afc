program: blocks.cellr
main: BadFunctions
steps:
  - {set: {x: NaN}, undefined: [band, scaled, looked_up, time]}
  - {set: {x: Infinity}, undefined: [band, scaled, looked_up]}
  - {set: {x: bad}, undefined: [band, scaled, looked_up, time]}
  - {set: {x: 2}, expect: {band: 1, scaled: 20, looked_up: 1, time: 2s}}
