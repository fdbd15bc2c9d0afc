program: control.lus
steps:
  - set: {x: 1, c: false, r: false, g: Mid}
    expect: {acted: -1, fresh: 1, both: 0, geared: 1, split: -1}
    emits: {slow: []}
    undefined: [held]
  - set: {x: 2, c: true, g: Low}
    expect: {held: 2, acted: 3, fresh: 4, both: 2, geared: 0, split: 2}
    emits: {slow: [2]}
  - set: {x: 3, c: false, r: true, g: High}
    expect: {held: 2, acted: 3, fresh: 3, both: 2, geared: 3, split: -1}
    emits: {slow: []}
  - set: {x: 4, c: true, r: false, g: Mid}
    expect: {held: 6, acted: 13, fresh: 10, both: 4, geared: 2, split: 6}
    emits: {slow: [6]}
