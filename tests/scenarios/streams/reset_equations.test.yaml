program: reset_equations.ls
steps:
  - {set: {again: false}, expect: {n: 0, sum: 0, all: 0}}
  - {expect: {n: 1, sum: 1, all: 1}}
  - {expect: {n: 2, sum: 3, all: 2}}
  - {set: {again: true}, expect: {n: 0, sum: 0, all: 3}}
  - {set: {again: false}, expect: {n: 1, sum: 1, all: 4}}
