program: history.cellr
steps:
  - {set: {door: false}, expect: {warm: false}}
  - {wait: 20s, expect: {warm: true}}
  - {set: {door: true}, expect: {warm: false, waited: 0s}}
  - {wait: 15s, expect: {waited: 15s}}
  - {set: {door: false}, expect: {warm: true, waited: 0s}}
  - {wait: 39s, expect: {baked: false}}
  - {wait: 1s, expect: {baked: true}}
