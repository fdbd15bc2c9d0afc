program: restarted_blocks.lus
steps:
  - {set: {x: true, again: false}, expect: {held: true, late: false, count: 1}}
  - {wait: 1s, set: {x: false}, expect: {held: true, late: false}}
  - {wait: 1s, set: {x: true}, expect: {count: 2}}
  - {wait: 1s, set: {x: false}, expect: {held: true, late: true, count: 2}}
  - {wait: 1s, set: {again: true}, expect: {held: false, late: false, count: 0, ticks: 0}}
  - {wait: 2s, set: {again: false}, expect: {late: false}}
  - {wait: 1s, set: {x: true}, expect: {held: true, late: true, count: 1}}
