"""The key fob. Its board definition names the pins."""

RADIO_CS = "RADIO_CS"
RADIO_RESET = "RADIO_RESET"
BUTTON = "BUTTON"
BATTERY = "BATTERY"
