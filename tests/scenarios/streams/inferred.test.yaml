program: inferred.cellr
steps:
  - {set: {x: 4.0}, expect: {shown: '(0, 4.0, true, 0, 0.0, "a")'}}
  - {wait: 1s, set: {x: 2.0}, expect: {shown: '(1, 3.0, false, 0, 2.0, "ab")'}}
  - {wait: 2s, expect: {shown: '(2, 2.25, false, 1, 6.0, "abbb")'}}
