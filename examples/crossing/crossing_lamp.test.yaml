program: crossing.cellr
steps:
  - set: {lamp_ok: true}
  - {wait: 1s, set: {lamp_ok: false}}
  - {wait: 1s, set: {lamp_ok: true}, emits: {cars: []}}
  - {wait: 1s, set: {lamp_ok: false}}
  - {wait: 2s, emits: {cars: [flashing]}}
  - {wait: 9s, set: {lamp_ok: true}, emits: {cars: [green]}}
