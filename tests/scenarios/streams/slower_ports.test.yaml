program: slower_ports.lus
steps:
  - {set: {"on": true, x: 1}, expect: {held: 1, filled: 1, positive: 1}}
  - {set: {"on": false, x: 2}, expect: {held: 1, filled: 0, positive: 2}}
  - {set: {"on": true, x: -3}, expect: {held: -3, filled: -3, positive: 2}}
