program: tank.cellr
steps:
  - {set: {level: 50}, expect: {pump: false, alarm: false}}
  - {wait: 10s, set: {level: 97}, expect: {pump: true, alarm: false}}
  - {wait: 30s, expect: {alarm: true}}
  - {wait: 10s, set: {level: 50}, expect: {pump: true, alarm: false}}
  - {wait: 10s, set: {level: NaN}, expect: {pump: false, alarm: true}}
  - {wait: 10s, set: {level: 50}, expect: {pump: true, alarm: false}}
  - {wait: 10s, set: {level: 15}, expect: {pump: false}}
