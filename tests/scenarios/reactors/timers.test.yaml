program: timers.cellr
steps:
  - emits: {now: [0s], tick: []}
  - {wait: 5s, emits: {tick: [100ms, 1100ms, 2100ms, 3100ms, 4100ms], once: [2s], now: []}}
