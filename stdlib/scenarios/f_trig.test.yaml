program: ../std/iec.cellr
main: F_TRIG
steps:
  - {set: {clk: false}, expect: {q: true}}
  - {set: {clk: false}, expect: {q: false}}
  - {set: {clk: true}, expect: {q: false}}
  - {set: {clk: false}, expect: {q: true}}
