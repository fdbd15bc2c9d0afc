# The mine pump, wired to the sump's remote I/O and to an operator panel.

sump:
  modbus: 127.0.0.1:5020
  poll: 100ms
  max_age: 2s
  inputs:
    # Without its sensors the controller takes the sump for dry, and the air for bad.
    low_float: {discrete_input: 0, fallback: false}
    high_float: {discrete_input: 1, fallback: false}
    methane: {input_register: 0, type: u16, scale: 0.01, fallback: 5}
    co: {input_register: 1, type: f32, fallback: 1000}
  outputs:
    pump: {coil: 0, safe: false}

panel:
  modbus_server: 5021
  inputs:
    airflow: {holding_register: 0, type: u16, scale: 0.1, initial: 1.5}
  outputs:
    pump: {discrete_input: 0, safe: false}
    gas_trip: {discrete_input: 1, safe: true}
    alarm:
      input_register: 0
      values: {none: 0, check_floats: 1, flooding: 2, evacuate: 3}
      safe: evacuate
    starts: {input_register: 1, type: u32}
