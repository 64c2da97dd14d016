"""The key fob. Its board definition names the pins."""

RADIO_CS = "RADIO_CS"
RADIO_RESET = "RADIO_RESET"
BUTTON = "BUTTON"
LED = "LED"
GPS = "mtk"
BATTERY = "BATTERY"
BATTERY_FULL_SCALE_MV = 6600
