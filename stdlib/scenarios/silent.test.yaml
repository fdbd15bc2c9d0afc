program: ../std/supervision.cellr
main: Silent
steps:
  - {set: {time: 10s}, expect: {q: false}}
  - {wait: 10s, expect: {q: true}}
  - {wait: 1s, set: {message: 1}, expect: {q: false}}
  - {wait: 9s, set: {message: 1}}
  - {wait: 9s, expect: {q: false}}
  - {wait: 1s, expect: {q: true}}
