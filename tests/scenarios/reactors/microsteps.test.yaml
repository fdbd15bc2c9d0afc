program: microsteps.cellr
steps:
  - prints: ["now 0 at 1", "now 1 at 2", "now 2 at 3"]
  - {wait: 1s, prints: ["later 0 at 15ms 0", "later 1 at 15ms 1", "later 2 at 15ms 2"]}
