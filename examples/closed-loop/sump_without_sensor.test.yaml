program: sump.cellr
steps:
  # No methane reading has come, so the pump stays off though the sump fills.
  - {set: {inflow: 1}, expect: {pump: false, alarm: evacuate}}
  - {wait: 1min, expect: {pump: false}}
  - {set: {methane: 0.1}, expect: {alarm: none}}
  - {wait: 20s, expect: {pump: true}}
