program: pump.cell
steps:
  - set: {low_float: true, high_float: true, methane: 0.2, co: 4, airflow: 1.5}
    expect: {pump: true, alarm: none}
  # A reading that cannot be right stops the pump and raises the alarm at once.
  - wait: 10s
    set: {methane: NaN}
    expect: {pump: false, gas_trip: true, alarm: evacuate}
  - wait: 10s
    set: {methane: 0.2}
    expect: {pump: false, alarm: none}
  - wait: 20s
    expect: {pump: true}
  - set: {methane: -25}
    expect: {pump: false, alarm: evacuate}
