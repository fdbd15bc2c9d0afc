program: stopping.cellr
steps:
  - prints: ["tick 0s", "next"]
  - {wait: 5s, prints: ["tick 1s", "next", "tick 2s", "shutdown 2s 0"]}
