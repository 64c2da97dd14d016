"""Deep sleep. It ends the program, so what must last goes through sleep memory."""

import time

import alarm
import digitalio

from .. import panel
from . import record

if False:
    import alarm.pin
    import alarm.time

# A button that woke the board and is still down has been held for about as long as the start took.
_START_MS = 600
_memory: bytearray = alarm.sleep_memory  # type: ignore[assignment]


def recall(identity: bytes) -> "dict[str, object]":
    """What `deep_sleep` was given, once. Empty after any other kind of start."""
    kept = record.unpack(_memory, 0, identity) if alarm.wake_alarm else {}
    # A frame counter must not be recalled twice.
    _memory[0:2] = bytes(2)
    return kept


def woken_by_button() -> bool:
    if not isinstance(alarm.wake_alarm, alarm.pin.PinAlarm):
        return False
    panel.tick(0)
    if panel.held_ms:
        panel.held_ms = max(panel.held_ms, _START_MS)
    return True


def deep_sleep(duration_s: int, kept: "dict[str, object]", identity: bytes) -> None:
    """Returns only if the button's pin cannot wake this board."""
    packed = record.pack(kept, identity)
    _memory[0 : len(packed)] = packed
    pin = panel.button_pin
    panel.button.deinit()
    try:
        alarm.exit_and_deep_sleep_until_alarms(
            alarm.time.TimeAlarm(monotonic_time=time.monotonic() + duration_s),
            alarm.pin.PinAlarm(pin, value=False, pull=True),
        )
    except ValueError as error:
        print("No deep sleep:", error)
        _memory[0:2] = bytes(2)
        panel.button = digitalio.DigitalInOut(pin)
        panel.button.switch_to_input(digitalio.Pull.UP)
