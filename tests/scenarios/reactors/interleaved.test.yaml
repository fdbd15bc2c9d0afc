program: interleaved.cellr
steps:
  - prints:
      - plain 0 (0, 10, 20)
      - plain 1 (1, 11, 21)
      - wrapped 0 (0, 10, 20)
      - wrapped 1 (1, 11, 21)
      - straight 0 (0, 1, 10)
      - straight 1 (11, 20, 21)
