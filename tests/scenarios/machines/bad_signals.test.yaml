program: bad_signals.cellr
steps:
  - set: {flow: 0.0, share: 0}
    expect: {part: 6, known: false, safe: 100.0, name: a, same: true, unset: false}
  - {set: {flow: 2.0, share: 3}, expect: {part: 20, known: true, safe: 1.0, name: none, same: false}}
