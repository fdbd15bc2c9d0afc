program: ../std/iec.cellr
main: TOF
steps:
  - {set: {in: false, pt: 5s}, expect: {q: false, et: 0s}}
  - {wait: 1s, expect: {q: false, et: 0s}}
  - {set: {in: true}, expect: {q: true, et: 0s}}
  - {wait: 9s, set: {in: false}, emits: {q: []}}
  - {wait: 3s, expect: {q: true, et: 3s}}
  - {set: {in: true}, expect: {q: true, et: 0s}}
  - {wait: 1s, set: {in: false}}
  - {wait: 4999ms, expect: {q: true}}
  - {wait: 1ms, expect: {q: false, et: 5s}}
  - {wait: 1h, expect: {q: false, et: 5s}}
  - {set: {pt: 2h}, emits: {q: []}}  # a delay that is over stays so
