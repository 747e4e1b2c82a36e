"""Two Modbus units, on a serial port, or on a loopback TCP port with the framing named after it."""

import sys

from pymodbus import FramerType
from pymodbus.datastore import (
    ModbusSequentialDataBlock,
    ModbusServerContext,
    ModbusSlaveContext,
)
from pymodbus.server import StartSerialServer, StartTcpServer


def block(first: int, values: list[int]) -> ModbusSequentialDataBlock:
    # pymodbus adds one to the address on the wire.
    return ModbusSequentialDataBlock(first + 1, values)


def main(place: str, framer: str = "rtu") -> None:
    mql = ModbusSlaveContext(
        # 90 ml/h, and 8.0 bar as a float with its low word first.
        hr=block(0, [90, 0, 0x0000, 0x4100]),
        ir=block(0, [0x01A5]),
        co=block(0, [0, 1]),
        di=block(0, [0, 0, 1]),
    )
    wrench = block(180, [0x0096, 0xFF38, 0x61A8, 0x0064, 0xFFCE, 0x04B0])
    force = ModbusSlaveContext(hr=wrench, ir=wrench, co=wrench, di=wrench)
    context = ModbusServerContext({1: mql, 9: force}, single=False)
    if place.isdigit():
        StartTcpServer(
            context, address=("127.0.0.1", int(place)), framer=FramerType(framer)
        )
    else:
        StartSerialServer(context, port=place, baudrate=9600)


if __name__ == "__main__":
    main(*sys.argv[1:])
