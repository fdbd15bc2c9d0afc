program: blocks.cellr
main: BadSilent
steps:
  - {set: {t: 5s, event: true}, expect: {q: false}}
  - {wait: 1s, set: {t: bad}, expect: {q: true}}
  - {wait: 1s, set: {t: 5s}, expect: {q: false}}
  - {wait: 1s, set: {event: bad}, undefined: [q]}
  - {wait: 1s, set: {event: true}, expect: {q: false}}
  - {wait: 5s, expect: {q: true}}
