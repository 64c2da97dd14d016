"""What survives a reset. NVM wears, so frame counters are reserved in blocks and a reset skips the rest of one."""

import struct

import microcontroller
from micropython import const

BLOCK = const(64)
PANIC_FRAMES = const(8)

nvm: bytearray = microcontroller.nvm  # type: ignore[assignment]

# No counter from `reserved` up has been used, and boot.py has backed up `ceiling`. `left` counts a panic's frames.
reserved, ceiling, press, left = (
    struct.unpack("<iiBB", nvm[:10]) if nvm[:10] == nvm[10:20] and nvm[8] < 16 else (0,) * 4
)
whole = ceiling > 0
counter: int = reserved


def save() -> None:
    """Twice over, so that a write that was cut short shows."""
    nvm[:20] = struct.pack("<iiBB", reserved, ceiling, press, left) * 2


def begin_press() -> None:
    global press, left
    press = (press + 1) % 16
    left = PANIC_FRAMES
    save()


def take(panic: bool) -> int:
    """A counter that has never been used. A panic frame is ticked off in the same write."""
    global counter, reserved, left
    # boot.py raises the ceiling. A report resets early, so that a panic seldom has to.
    if counter + 16 * (not panic) >= ceiling:
        microcontroller.reset()
    if panic or counter == reserved:
        left -= panic
        reserved = counter - counter % BLOCK + BLOCK
        save()
    counter += 1
    return counter - 1
