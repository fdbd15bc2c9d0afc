program: ../std/iec.cellr
main: CTUD
steps:
  - {set: {cu: false, cd: false, r: false, ld: true, pv: 2}, expect: {qu: true, qd: false, cv: 2}}
  - {set: {ld: false, cd: true}, expect: {qu: false, cv: 1}}
  - {set: {cd: false}}
  - {set: {cu: true, cd: true}, expect: {cv: 1}}  # two edges at once cancel
  - {set: {r: true, ld: true}, expect: {qd: true, cv: 0}}
  - {set: {r: false, cu: false, cd: false, pv: 9223372036854775807}}
  - {set: {ld: false, cu: true}, expect: {cv: 9223372036854775807}}
  - {set: {ld: true, pv: -9223372036854775808}}
  - {set: {ld: false, cd: true}, expect: {cv: -9223372036854775808}}
