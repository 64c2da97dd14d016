"""Checks the hardware, and sends nothing. At the console's prompt: import fobwatch.selftest"""

from . import gps, panel


def _say(part: str, good: object, detail: object = "") -> None:
    print("PASS" if good else "FAIL", part, detail)


try:
    from . import radio

    _say("radio", radio)
except Exception:
    _say("radio", False)

mv = panel.battery_mv()
_say("battery", 3000 < mv < 4400, mv)

print("Hold the button")
panel.rest(10)
_say("button", panel.pressed)
panel.pressed = False

gps.search(60)
_say("gps", gps.heard, gps.fix)
