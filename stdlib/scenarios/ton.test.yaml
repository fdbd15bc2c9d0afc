program: ../std/iec.cellr
main: TON
steps:
  - {set: {in: false, pt: 5s}, expect: {q: false, et: 0s}}
  - {wait: 1s, set: {in: true}, expect: {q: false, et: 0s}}
  - {wait: 3s, expect: {q: false, et: 3s}}
  - {wait: 50ms, set: {in: false}, expect: {q: false, et: 0s}}  # too short
  - {wait: 1s, set: {in: true}}
  - {wait: 4999ms, expect: {q: false, et: 4900ms}}
  - {wait: 1ms, expect: {q: true, et: 5s}}
  - {wait: 1h, expect: {q: true, et: 5s}}
  - {set: {in: false}, expect: {q: false, et: 0s}}
  - {wait: 1s, set: {in: true}}
  - {wait: 2s, set: {pt: 1s}, expect: {q: true, et: 1s}}  # a new preset applies to the time so far
  - {wait: 1s, set: {in: false, pt: 0s}, expect: {q: false}}
  - {wait: 1s, set: {in: true}, expect: {q: true, et: 0s}}
