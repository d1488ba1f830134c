"""DUT control of your own. This one speaks to the console of `radiocert simulate`. In the bench file:

dut: {control: python, python: radio.py:Radio, options: {host: 127.0.0.1, port: 5031}}
"""

import socket

from pytest_radiocert import BenchError, DutState


class Radio:
    def __init__(self, host: str, port: str) -> None:  # options arrive as text
        self._address = (host, int(port))

    def transmit(self, state: DutState) -> None:
        self._say("transmit", state)

    def receive(self, state: DutState) -> None:
        self._say("receive", state)

    def stop(self) -> None:
        self._say("stop")

    def _say(self, order: str, state: DutState | None = None) -> None:
        words = [order]
        if state:
            words.append(",".join(str(carrier.frequency_hz) for carrier in state.carriers))
            words.append(",".join(str(carrier.spacing_hz) for carrier in state.carriers))
            words += [state.modulation, state.burst, state.drive, str(state.port_number)]
            words.append("on" if state.carrier_sense else "off")
        with socket.create_connection(self._address, timeout=10) as link, link.makefile("rb") as replies:
            link.sendall(" ".join(words).encode() + b"\n")
            if (reply := replies.readline().strip()) != b"OK":
                raise BenchError(f"the radio answered {reply!r} to {order}")
