"""Adafruit Feather M4 Express with an RFM95 FeatherWing, a GPS on TX and RX, and a button from A0 to ground.

Only the chip's tamper pins can end deep sleep, and A0 is one. Light sleep takes nearly any pin.
"""

RADIO_CS = "D10"
RADIO_RESET = "D11"
BUTTON = "A0"
LED = "LED"
GPS = "mtk"
BATTERY = "BATTERY"
BATTERY_FULL_SCALE_MV = 6600
LISTENS = True
