"""Adafruit Feather M0 RFM9x, with a GPS on TX and RX and a button from D5 to ground."""

RADIO_CS = "RFM9X_CS"
RADIO_RESET = "RFM9X_RST"
BUTTON = "D5"
LED = "LED"
GPS = "mtk"
BATTERY = "BATTERY"
BATTERY_FULL_SCALE_MV = 6600
