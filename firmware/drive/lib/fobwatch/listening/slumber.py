"""Sleep that the button ends.

Light sleep keeps the program, which then times the hold as usual. Deep sleep ends the program, and starting again takes
longer than a hold; the M4 may even wake only when the button is let go. So there, any touch is a press.
"""

import time

import alarm
import digitalio

from .. import panel
from . import record

if False:
    import alarm.pin
    import alarm.time

_memory: bytearray = alarm.sleep_memory  # type: ignore[assignment]


def recall(identity: bytes) -> "dict[str, object]":
    """What was kept through deep sleep, once. Empty after any other kind of start."""
    kept = record.unpack(_memory, 0, identity) if alarm.wake_alarm else {}
    # A frame counter must not be recalled twice.
    _memory[0:2] = bytes(2)
    return kept


def woken_by_button() -> bool:
    return isinstance(alarm.wake_alarm, alarm.pin.PinAlarm)


def keep(fields: "dict[str, object]", identity: bytes) -> None:
    packed = record.pack(fields, identity)
    _memory[0 : len(packed)] = packed


def sleep(duration_s: int, deep: bool) -> bool:
    """Returns whether it could: not every pin can wake a board. Deep sleep that works does not return."""
    panel.button.deinit()
    try:
        timer = alarm.time.TimeAlarm(monotonic_time=time.monotonic() + duration_s)
        button = alarm.pin.PinAlarm(panel.button_pin, value=False, pull=True)
        (alarm.exit_and_deep_sleep_until_alarms if deep else alarm.light_sleep_until_alarms)(timer, button)
        slept = True
    except (ValueError, RuntimeError) as error:
        print("Cannot sleep deeply:" if deep else "Cannot sleep:", error)
        slept = False
    _memory[0:2] = bytes(2)
    panel.button = digitalio.DigitalInOut(panel.button_pin)
    panel.button.switch_to_input(digitalio.Pull.UP)
    return slept
