program: ../std/supervision.cellr
main: LeadLag
steps:
  - {set: {needed: 1, available: [true, true, true, true], hours: []}, expect: {run: [true, false, false, false], lead: 0}}
  - {set: {needed: 0}, expect: {lead: 1}}
  - {set: {needed: 2}, expect: {run: [false, true, true, false]}}
  - {set: {available: [true, false, true, true]}, expect: {run: [false, false, true, true], lead: 2}}
  - {set: {available: [true, true, true, true]}, expect: {run: [false, false, true, true]}}
  - {set: {needed: 9, hours: [1h, 4h, 3h, 2h]}, expect: {run: [true, true, true, true], lead: 2}}
  - {set: {needed: 0}, expect: {lead: 0}}
  - {set: {needed: 2}, expect: {run: [true, false, false, true]}}
  - {set: {available: [false, true]}, expect: {run: [false, true]}}
