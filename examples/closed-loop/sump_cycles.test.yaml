program: sump.cellr
steps:
  - {set: {inflow: 1, methane: 0.1}, expect: {pump: false}}
  - {wait: 40s, expect: {pump: false}}
  - {wait: 1s, expect: {pump: true}}      # 81 cm
  - {wait: 30s, expect: {pump: true}}     # 21 cm
  - {wait: 1s, expect: {pump: false, alarm: none}}
