program: ../std/iec.cellr
main: TP
steps:
  - {set: {in: false, pt: 5s}, expect: {q: false, et: 0s}}
  - {wait: 1s, set: {in: true}, expect: {q: true, et: 0s}}
  - {wait: 1s, set: {in: false}, expect: {q: true, et: 1s}}
  - {wait: 1s, set: {in: true}, expect: {q: true, et: 2s}}  # no new pulse
  - {wait: 3s, expect: {q: false, et: 5s}}
  - {wait: 9s, expect: {q: false, et: 5s}}
  - {set: {in: false}, expect: {q: false, et: 0s}}
  - {wait: 1s, set: {in: true}}
  - {wait: 1s, set: {in: false}, expect: {q: true}}
  - {wait: 4s, expect: {q: false, et: 0s}}
  - {set: {pt: 1h}, emits: {q: []}}  # a pulse that is over stays so
  - {wait: 1s, set: {in: true, pt: 0s}, emits: {q: []}}
