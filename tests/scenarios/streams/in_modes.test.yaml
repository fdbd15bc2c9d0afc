program: in_modes.cellr
main: Batch
steps:
  - {emits: {seen: []}}
  - {wait: 1s, set: {scan: "()"}, emits: {seen: [1], called: [10], level: [1]}}
  - {wait: 1s, set: {scan: "()"}, emits: {seen: [2], called: [20], level: [2]}}
  - {wait: 1s, set: {pause: "()"}}
  - {wait: 1s, set: {scan: "()"}, emits: {seen: [], called: []}}
  - {wait: 1s, set: {resume: "()"}, emits: {seen: []}}
  - {wait: 1s, set: {scan: "()"}, emits: {seen: [3], called: [30], level: [3]}}
  - {wait: 1s, set: {pause: "()"}}
  - {wait: 1s, set: {again: "()"}, emits: {seen: []}}
  - {wait: 1s, set: {scan: "()"}, emits: {seen: [1], called: [10], level: [1]}}
  - {wait: 1s, set: {scan: "()"}, emits: {seen: [2], called: [20], level: [2]}}
