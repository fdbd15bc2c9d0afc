program: ../std/iec.cellr
main: TON
steps:
  - {set: {in: true, pt: 2s}, expect: {q: false, et: 0s}}
  - {wait: 1s, expect: {q: false, et: 1s}}
  - {wait: 1s, expect: {q: true, et: 2s}}
