program: failed_rproc.cellr
steps:
  - {set: {share: 2}, emits: {part: [30]}}
  - {set: {share: 0}, undefined: [part]}
  - {set: {again: []}}
  - {set: {share: 3}, emits: {part: [20]}}
