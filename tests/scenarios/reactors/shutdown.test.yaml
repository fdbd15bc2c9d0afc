program: shutdown.cellr
steps:
  - prints: []
  - {wait: 2s, prints: [first, second, relayed 7]}
