program: policies.cellr
steps:
  - set: {x: 1}
  - {wait: 5ms, set: {x: 2}}
  - wait: 45ms
    set: {x: 3}
    emits: {deferred: ["(10ms, 1)"], dropped: ["(10ms, 1)"], replaced: ["(10ms, 2)"], updated: ["(15ms, 2)"]}
  - wait: 1s
    emits: {deferred: ["(110ms, 2)", "(210ms, 3)"], dropped: [], replaced: ["(110ms, 3)"], updated: ["(60ms, 3)"]}
