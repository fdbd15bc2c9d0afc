"""An operator panel: sets the airflow if one is given, and shows the controller's signals."""

import argparse

from pymodbus.client import ModbusTcpClient

ALARMS = ["none", "check_floats", "flooding", "evacuate"]

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("airflow", type=float, nargs="?", help="metres a second, from 0 to 100")
airflow = parser.parse_args().airflow
if airflow is not None and not 0 <= airflow <= 100:
    parser.error("the airflow must be from 0 to 100")

controller = ModbusTcpClient("127.0.0.1", port=5021)
if not controller.connect():
    raise SystemExit("the controller is not running; start it with examples/modbus/run")
if airflow is not None:
    controller.write_register(0, round(airflow * 10))
lamps = controller.read_discrete_inputs(0, count=2)
numbers = controller.read_input_registers(0, count=3)
if numbers.isError():
    raise SystemExit("the controller has not started yet")
alarm, high, low = numbers.registers
print("airflow ", controller.read_holding_registers(0).registers[0] / 10)
print("pump    ", lamps.bits[0])
print("gas trip", lamps.bits[1])
print("alarm   ", ALARMS[alarm])
print("starts  ", high << 16 | low)
