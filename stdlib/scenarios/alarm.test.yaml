program: ../std/supervision.cellr
main: Alarm
steps:
  - {set: {condition: false, ack: false, shelve: false, shelf_time: 1h}, expect: {active: false, unacknowledged: false}}
  - {set: {condition: true}, expect: {active: true, unacknowledged: true}}
  - {set: {condition: false}, expect: {active: false, unacknowledged: true}}
  - {set: {ack: true}, expect: {unacknowledged: false}}
  - {set: {condition: true}, expect: {unacknowledged: true}}  # a button that is held acknowledges nothing
  - {set: {ack: false}}
  - {set: {ack: true}, expect: {active: true, unacknowledged: false}}
  - {set: {shelve: true}, expect: {active: false, shelved: true}}
  - {wait: 59min, expect: {active: false, unacknowledged: false}}
  - {wait: 1min, expect: {active: true, unacknowledged: true, shelved: false}}
  - {set: {shelve: false}}
  - {set: {shelve: true}, expect: {unacknowledged: false, shelved: true}}
  - {wait: 1s, set: {shelve: false}, expect: {active: true, unacknowledged: true}}
