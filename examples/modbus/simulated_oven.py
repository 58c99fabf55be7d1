"""An oven controller on Modbus TCP, for trying the example without one.

    python3 simulated_oven.py [PORT]

It is written for pymodbus 3.0, which Debian 12 has as python3-pymodbus.
"""
import asyncio
import sys

from pymodbus.datastore import ModbusSequentialDataBlock, ModbusServerContext, ModbusSlaveContext
from pymodbus.server.async_io import ModbusTcpServer

ROOM = 200  # in tenths of a degree, as all registers are

heater, setpoint, temperature = (ModbusSequentialDataBlock(0, [value]) for value in (0, ROOM, ROOM))


async def main(port):
    oven = ModbusSlaveContext(co=heater, hr=setpoint, ir=temperature, zero_mode=True)
    server = ModbusTcpServer(ModbusServerContext(oven), address=("127.0.0.1", port))
    serving = asyncio.create_task(server.serve_forever())
    await asyncio.wait([serving, server.serving], return_when=asyncio.FIRST_COMPLETED)
    if serving.done():
        raise serving.exception()
    print("OVEN=127.0.0.1:%d" % server.server.sockets[0].getsockname()[1], flush=True)

    now, was_on = ROOM, False
    while True:
        on = bool(heater.values[0])
        if on != was_on:
            print("heater", "on" if on else "off", flush=True)
        now += ((setpoint.values[0] if on else ROOM) - now) / 3
        temperature.values[0], was_on = round(now), on
        await asyncio.sleep(0.01)


asyncio.run(main(int(sys.argv[1]) if len(sys.argv) > 1 else 5020))
