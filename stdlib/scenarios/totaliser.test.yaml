program: ../std/control.cellr
main: Totaliser
steps:
  - {set: {flow: 2e16, dt: 0.5, clear: false}, expect: {total: 1e16}}
  - {set: {flow: 1}, expect: {total: 1e16}}
  - {set: {flow: 1}}
  - {set: {flow: 1}}
  - {set: {flow: 1}, expect: {total: 10000000000000002.0}}  # each half alone is lost in rounding
  - {set: {clear: true}, expect: {total: 0}}
  - {set: {clear: false}, expect: {total: 0.5}}
