program: data.lus
steps:
  - set: {h: North, by: 2, slot: 0}
    expect: {at: "(x: 0, y: 2)", log: [2, 0, 0], picked: 2, home: true, a: 0, b: 1}
  - set: {h: East, by: 3, slot: 2}
    expect: {at: "(x: 3, y: 2)", log: [2, 0, 3], picked: 3, home: false, a: 1, b: 1}
  - set: {by: 1, slot: 4}
    expect: {at: "(x: 4, y: 2)", log: [2, 1, 3], a: 1, b: 2}
    undefined: [picked]
  - {set: {slot: 1}, expect: {picked: 1, a: 2, b: 3}}
