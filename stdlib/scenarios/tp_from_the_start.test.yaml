program: ../std/iec.cellr
main: TP
steps:
  - {set: {in: true, pt: 2s}, expect: {q: true}}
  - {wait: 2s, expect: {q: false, et: 2s}}
