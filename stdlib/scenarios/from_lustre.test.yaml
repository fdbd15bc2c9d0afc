program: from_lustre.lus
steps:
  - {set: {start: false, level: 0}, expect: {run: false, edge: false, high: false, slow: 0, count: 0}}
  - {wait: 1s, set: {start: true, level: 4}, expect: {run: false, edge: true, high: true, slow: 1, count: 1}}
  - {wait: 1s, set: {level: 2}, expect: {run: false, edge: false, high: true, slow: 2}}
  - {wait: 1s, expect: {run: true}}
