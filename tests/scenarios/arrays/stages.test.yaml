program: stages.cellr
steps:
  - set: {on: true, levels: [1.0, 6.0, 4.0]}
    expect: {"stages[1]": false, high: false, doubled: [2.0, 12.0, 8.0], pair: [3.0, 3.0]}
  - {wait: 1s, expect: {"stages[0]": true, "stages[1]": true, "stages[2]": false}}
  # An undefined item spares the other channels.
  - {expect: {halves: [0.5, 3.0, 2.0], best: 4.0, earlier: [0.0, 0.0, 0.0]}}
  # Each item has a timer of its own.
  - {set: {levels: [6.0, 1.0, 4.0], tick: []}, expect: {earlier: [1.0, 6.0, 4.0]}}
  - {wait: 1s, expect: {high: false, "stages[2]": true}}
  - {wait: 1s, expect: {high: true}}
