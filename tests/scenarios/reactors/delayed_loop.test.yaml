program: delayed_loop.cellr
steps:
  - emits: {out: [1]}
  - {wait: 3s, emits: {out: [2, 4, 8]}}
