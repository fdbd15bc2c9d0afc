"""A sump behind a Modbus device. Water seeps in, and coil 0 pumps it out."""

import asyncio

from pymodbus.server import ModbusTcpServer
from pymodbus.simulator import DataType, SimData, SimDevice

UNIT = 1
# pymodbus names a table by the function that reads it.
COILS, DISCRETE_INPUTS = 1, 2


async def main() -> None:
    coils = [SimData(0, values=False, datatype=DataType.BITS)]
    floats = [SimData(0, values=[True, False], datatype=DataType.BITS)]
    spare = [SimData(0, datatype=DataType.REGISTERS)]
    methane = SimData(0, values=20, datatype=DataType.UINT16)
    co = SimData(1, values=4.0, datatype=DataType.FLOAT32)
    device = SimDevice(UNIT, simdata=(coils, floats, spare, [methane, co]))
    server = ModbusTcpServer(device, address=("127.0.0.1", 5020))
    await server.serve_forever(background=True)
    print("ready", flush=True)
    depth = 0.7
    while True:
        is_pumping = await server.async_getValues(UNIT, COILS, 0, 1) == [True]
        depth = min(max(depth + (-0.03 if is_pumping else 0.02), 0.0), 1.0)
        await server.async_setValues(UNIT, DISCRETE_INPUTS, 0, [depth > 0.2, depth > 0.8])
        await asyncio.sleep(0.1)


asyncio.run(main())
