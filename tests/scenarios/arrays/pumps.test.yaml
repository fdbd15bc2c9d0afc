program: pumps.cellr
steps:
  - set: {"wanted[0]": true, "wanted[1]": false, "wanted[2]": true, chosen: 0}
    expect: {count: 0, all: [false, false, false]}
  - {wait: 1s, expect: {count: 1, "running[0]": true, last: false, picked: true}}
  - {wait: 2s, expect: {count: 2, all: [true, false, true], last: true}}
  - {set: {chosen: 3}, expect: {picked: false}}
