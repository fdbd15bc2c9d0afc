program: tank.cellr
steps:
  - {set: {reading: 1.0}, expect: {level: 1.0}}
  - {wait: 100ms, set: {reading: 9.9}, expect: {level: 1.0}}   # a spike
  - {wait: 100ms, set: {reading: 1.2}, expect: {level: 1.2}}
  - {wait: 1s, set: {reading: 3.0}, expect: {level: 1.2}}
  - {wait: 100ms, expect: {level: 3.0, high: false}}
  - {wait: 1s, expect: {high: true}}
