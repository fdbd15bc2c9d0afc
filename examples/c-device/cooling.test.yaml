program: cooling.cellr
steps:
  - expect: {fan: false}
  - wait: 3s          # above 70 degrees for one second
    expect: {fan: false}
  - wait: 1s
    expect: {fan: true}
  - wait: 3s
    expect: {fan: false}
    emits: {trouble: []}
