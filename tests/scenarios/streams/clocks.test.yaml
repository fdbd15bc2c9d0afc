program: clocks.ls
steps:
  - {set: {x: 1, c: false, r: false}, expect: {held: -1, fresh: 1, inner: 0}, emits: {slow: []}}
  - {set: {x: 2, c: true}, expect: {held: 2, fresh: 3, inner: 1}, emits: {slow: [2]}}
  - {set: {x: 3, c: false, r: true}, expect: {held: 2, fresh: 3, inner: 0}, emits: {slow: []}}
  - {set: {x: 4, c: true, r: false}, expect: {held: 6, fresh: 7, inner: 1}, emits: {slow: [6]}}
