"""Close a valve through a serial port when the cell changes. Needs `pip install pyserial`.

    streament monitor sim --on-alarm "python examples/close_valve.py COM3"

Set BAUD and CLOSE to what your valve controller's manual gives.
"""

import json
import sys
import time

import serial

BAUD = 9600
CLOSE = b"CLOSE\r\n"
TRIES = 20


def close_valve(port: str) -> None:
    for left in reversed(range(TRIES)):
        try:
            with serial.serial_for_url(port, BAUD, write_timeout=2, exclusive=True) as valve:
                valve.write(CLOSE)
                valve.flush()
            return
        except serial.SerialException:
            if not left:
                raise
            time.sleep(0.1)  # an alarm on another channel may have the port


if __name__ == "__main__":
    event = json.load(sys.stdin)
    # Hum, noise and faults are the rig's trouble, and no reason to stop the drug.
    if event["kind"] == "departure" and event.get("cause", "dynamics") == "dynamics":
        close_valve(sys.argv[1])
