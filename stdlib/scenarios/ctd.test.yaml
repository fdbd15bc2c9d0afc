program: ../std/iec.cellr
main: CTD
steps:
  - {set: {cd: false, ld: false, pv: 2}, expect: {q: true, cv: 0}}
  - {set: {ld: true}, expect: {q: false, cv: 2}}
  - {set: {pv: 1}, expect: {cv: 1}}
  - {set: {ld: false, cd: true}, expect: {q: true, cv: 0}}
  - {set: {cd: false}}
  - {set: {cd: true}, expect: {q: true, cv: -1}}
