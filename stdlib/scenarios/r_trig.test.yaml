program: ../std/iec.cellr
main: R_TRIG
steps:
  - {set: {clk: true}, expect: {q: true}}
  - {set: {clk: true}, expect: {q: false}}
  - {set: {clk: false}, expect: {q: false}}
  - {set: {clk: true}, expect: {q: true}}
