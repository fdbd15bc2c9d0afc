program: sump.cellr
steps:
  - set: {inflow: 5, methane: 0.1}
  - {wait: 9s, expect: {pump: true, alarm: none}}
  - {wait: 300s, expect: {pump: true, alarm: flooding}}
