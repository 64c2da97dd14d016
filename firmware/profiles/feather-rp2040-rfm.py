"""Adafruit Feather RP2040 RFM95, with a GPS on TX and RX and a button from D5 to ground.

It cannot measure its battery: add a divider to an analog pin, and name that pin as BATTERY in config.py.
"""

RADIO_CS = "RFM_CS"
RADIO_RESET = "RFM_RST"
BUTTON = "D5"
LED = "LED"
GPS = "mtk"
LISTENS = True
