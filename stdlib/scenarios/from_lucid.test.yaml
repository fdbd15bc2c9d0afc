program: from_lucid.ls
steps:
  - {set: {start: false, level: 0}, expect: {late: false, edge: false, slow: 0}}
  - {wait: 1s, set: {start: true, level: 2.5}, expect: {late: false, edge: true, slow: 1}}
  - {wait: 2s, expect: {late: true, edge: false, slow: 1.5}}
