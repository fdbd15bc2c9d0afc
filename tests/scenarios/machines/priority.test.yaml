program: priority.cellr
steps:
  # An undefined guard does not hold.
  - {set: {share: 0}, expect: {at: idle}}
  - {set: {share: 1, go: 1}, expect: {at: own}}
  - {wait: 2s, set: {go: 2}, expect: {at: first}}
  - {wait: 2s, set: {go: 3}, expect: {at: second}}
  - {wait: 2s, set: {go: 4}, expect: {at: by_reaction}}
  - {wait: 2s, expect: {at: idle}}
