program: pump.cell
steps:
  - set: {low_float: true, high_float: false, methane: 0.2, co: 4, airflow: 1.5}
    expect: {pump: false, gas_trip: false, alarm: none, starts: 0}
  - wait: 10s
    set: {high_float: true}
    expect: {pump: true, starts: 1}
  # Gas stops the pump at once, and raises the alarm if it stays.
  - wait: 10s
    set: {high_float: false, methane: 1.4}
    expect: {pump: false, gas_trip: true, alarm: none}
  - wait: 30s
    set: {methane: 1.0}
    expect: {gas_trip: true, alarm: evacuate}
  - set: {methane: 0.5}
    expect: {pump: false, alarm: none}
  - wait: 20s
    expect: {pump: true, gas_trip: false, starts: 2}
  # The high float cannot be under water while the low one is dry.
  - set: {low_float: false, high_float: true}
  - wait: 5s
    expect: {alarm: check_floats}
  - wait: 295s
    expect: {alarm: flooding}
  - set: {high_float: false}
    expect: {pump: false, alarm: none}
