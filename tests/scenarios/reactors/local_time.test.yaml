program: local_time.cellr
steps:
  - prints: []
  - wait: 4s
    prints: [T1 100ms, T1 850ms, T2 1100ms, T2 1850ms, T1 2600ms, T2 3100ms, T2 3850ms]
    emits: {out: ["(1, 600ms)", "(2, 1600ms)", "(1, 2350ms)", "(2, 3600ms)"]}
