program: blocks.cellr
main: BadTwoOfThree
steps:
  - {set: {a: bad, b: true, c: true}, expect: {q: true}}
  - {set: {a: false, b: bad, c: false}, expect: {q: false}}
  - {set: {a: true, b: true, c: bad}, expect: {q: true}}
  - {set: {b: false}, undefined: [q]}
  - {set: {c: false}, expect: {q: false}}
