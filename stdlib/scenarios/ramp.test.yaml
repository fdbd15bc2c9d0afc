program: ../std/conditioning.cellr
main: Ramp
steps:
  - {set: {target: 5, rise: 2, fall: 1, dt: 1, start: 0, restart: false}, expect: {y: 0}}
  - {set: {dt: 1}, expect: {y: 2}}
  - {set: {dt: 1}, expect: {y: 4}}
  - {set: {dt: 1}, expect: {y: 5}}
  - {set: {target: 0}, expect: {y: 4}}
  - {set: {start: 9, restart: true}, expect: {y: 9}}
  - {set: {restart: false}, expect: {y: 8}}
