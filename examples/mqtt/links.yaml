# The mine pump, wired to sensors and a motor switch through a broker.

mine:
  mqtt: 127.0.0.1:18830
  retain: true
  will: {topic: mine/controller, payload: offline, online: online}
  max_age: 5s
  inputs:
    # Without its sensors the controller takes the sump for dry, and the air for bad.
    low_float: {topic: mine/floats, field: low, fallback: false}
    high_float: {topic: mine/floats, field: high, fallback: false}
    methane: {topic: mine/air, field: gas.methane, fallback: 5}
    co: {topic: mine/air, field: gas.co, fallback: 1000}
    airflow: {topic: mine/airflow, max_age: forever, initial: 1.5}
  outputs:
    pump: {topic: mine/pump, values: {true: ON, false: OFF}, safe: false}
    alarm: {topic: mine/alarm, safe: evacuate}
    starts: mine/starts
