program: stopping.cellr
steps:
  - prints: ["tick 0s", "next"]
  - {wait: 500ms, set: {halt: true}, prints: ["next", "shutdown 500ms 1"]}
  - {wait: 5s, prints: []}
