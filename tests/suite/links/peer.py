"""pymodbus, as the other end of a link.

`device PORT FILE` is a device whose sensors show what FILE lists, as [function, address, value]
or [function, address, value, type, word order]. Its outputs start at zero.

`client PORT` takes such a line of JSON for each request, with a count as the value of a read, and
prints the answer.
"""

import asyncio
import json
import sys
from pathlib import Path

from pymodbus.client import ModbusTcpClient
from pymodbus.exceptions import ModbusException
from pymodbus.server import ModbusTcpServer
from pymodbus.simulator import DataType, SimData, SimDevice

UNIT = 7


def to_cells(value, form):
    if not form:
        return value
    kind, order = form
    return ModbusTcpClient.convert_to_registers(value, ModbusTcpClient.DATATYPE[kind], order)


def from_cells(cells, form):
    if not form:
        return cells
    kind, order = form
    return ModbusTcpClient.convert_from_registers(cells, ModbusTcpClient.DATATYPE[kind], order)


async def device(port, sensors):
    def table(count, value, kind):
        return [SimData(0, values=[value] * count, datatype=kind)]

    bits = [table(16, False, DataType.BITS) for _ in range(2)]
    words = [table(300, 0, DataType.REGISTERS) for _ in range(2)]
    server = ModbusTcpServer(SimDevice(UNIT, simdata=(*bits, *words)), address=("127.0.0.1", port))

    async def sense():
        for function, address, value, *form in json.loads(Path(sensors).read_text()):
            await server.async_setValues(UNIT, function, address, to_cells(value, form))

    await sense()
    await server.serve_forever(background=True)
    while True:
        await asyncio.sleep(0.01)
        await sense()


def ask(peer, function, address, value, *form):
    reads = {
        1: peer.read_coils,
        2: peer.read_discrete_inputs,
        3: peer.read_holding_registers,
        4: peer.read_input_registers,
    }
    writes = {
        5: peer.write_coil,
        6: peer.write_register,
        15: peer.write_coils,
        16: peer.write_registers,
    }
    if function in reads:
        answer = reads[function](address, count=value, device_id=UNIT)
    else:
        answer = writes[function](address, to_cells(value, form), device_id=UNIT)
    if answer.isError():
        return {"exception": answer.exception_code}
    if function in writes:
        return "done"
    return answer.bits[:value] if function < 3 else from_cells(answer.registers, form)


def client(port):
    peer = ModbusTcpClient("127.0.0.1", port=port, timeout=60, retries=0)
    for line in sys.stdin:
        try:
            answer = ask(peer, *json.loads(line))
        except (ModbusException, OSError):
            peer.close()
            answer = "unreachable"
        print(json.dumps(answer), flush=True)


if sys.argv[1] == "device":
    asyncio.run(device(int(sys.argv[2]), sys.argv[3]))
else:
    client(int(sys.argv[2]))
