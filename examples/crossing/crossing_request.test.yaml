program: crossing.cellr
steps:
  - {set: {lamp_ok: true}, emits: {cars: [green]}}
  - {wait: 5s, set: {button: true}, expect: {waiting: true}, emits: {cars: []}}
  - {wait: 15s, emits: {cars: [amber]}}
  - {wait: 3s, emits: {cars: [red]}, expect: {waiting: false}}
  - {wait: 60s, emits: {cars: [green]}}
