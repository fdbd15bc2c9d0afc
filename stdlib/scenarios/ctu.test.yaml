program: ../std/iec.cellr
main: CTU
steps:
  - {set: {cu: true, r: false, pv: 2}, expect: {q: false, cv: 1}}
  - {set: {cu: false}, expect: {cv: 1}}
  - {set: {cu: true}, expect: {q: true, cv: 2}}
  - {set: {cu: false}}
  - {set: {cu: true}, expect: {q: true, cv: 3}}  # it counts on past pv
  - {set: {pv: 4}, expect: {q: false, cv: 3}}
  - {set: {cu: false, r: true}, expect: {cv: 0}}
  - {set: {cu: true}, expect: {cv: 0}}
  - {set: {r: false}, expect: {cv: 0}}  # the edge came during the reset
