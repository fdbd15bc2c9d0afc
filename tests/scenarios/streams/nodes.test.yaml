program: nodes.cellr
steps:
  - {set: {x: 3}, expect: {width: 0, top: 6, total: 103, looped: 0}}
  - {set: {x: 8}, expect: {width: 5, top: 16, total: 111, looped: 3}}
  - {set: {x: 1}, expect: {width: 7, top: 16, total: 112, looped: 11}}
  - {expect: {width: 7, top: 16, total: 113, looped: 12}}
