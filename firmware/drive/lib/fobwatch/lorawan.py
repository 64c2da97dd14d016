"""LoRaWAN 1.0.4 data frames. Addresses and keys stay bytes, as a DevAddr does not fit the SAMD21's integers."""

import struct

from . import aes

# The session. The address is in the order sent: least significant byte first.
address = network_key = app_key = b""


def _block(kind: int, down: int, counter: int, last: int) -> bytes:
    return struct.pack("<BiB4siBB", kind, 0, down, address, counter, 0, last)


def crypt(key: bytes, down: int, counter: int, data: bytes) -> bytes:
    result = b""
    for start in range(0, len(data), 16):
        result += aes.xor(data[start:], aes.encrypt(key, _block(1, down, counter, start // 16 + 1)))
    return result


def sign(down: int, counter: int, frame: bytes) -> bytes:
    return frame + aes.cmac(network_key, _block(0x49, down, counter, len(frame)) + frame)[:4]


def uplink(counter: int, port: int, data: bytes, kind: int = 0x40, flags: int = 0, mac: bytes = b"") -> bytes:
    header = struct.pack("<B4sBH", kind, address, flags | len(mac), counter & 0xFFFF)
    return sign(0, counter, header + mac + bytes([port]) + crypt(app_key, 0, counter, data))
