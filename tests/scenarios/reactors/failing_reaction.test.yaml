program: failing_reaction.cellr
steps:
  - {set: {x: 4}, emits: {out: [3]}}
  - {set: {x: 0}, undefined: [out]}
  - {set: {x: 4}, undefined: [out]}
  - {set: {x: 6, repair: true}, emits: {out: [2]}}
