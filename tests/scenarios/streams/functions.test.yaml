program: functions.ls
steps:
  - set: {x: 4, b: false}
    expect: {one: 0, other: 0, flag: true, pair: 0.5, largest: 4, two: 7, looped: 0}
  - set: {x: 2}
    expect: {one: 4, other: 40, flag: false, pair: 4.0, largest: 4, two: 7, looped: 1}
  - set: {x: 9}
    expect: {one: 2, other: 20, flag: false, pair: 2.0, largest: 9, two: 4, looped: 2}
