#ifndef BOARD_CONFIG_H
#define BOARD_CONFIG_H

// The internal oscillator works whether or not a crystal is fitted.
#define CRYSTALLESS 1

#define VENDOR_NAME "Fobwatch"
#define PRODUCT_NAME "LoRa GPS Tracker"
#define VOLUME_LABEL "TRACKERBOOT"
#define BOARD_ID "SAMD21G18A-LoRaGpsTracker-v0"

// 1209:0005 is a pid.codes id for testing only. Get an id of your own before you hand out or sell a device.
#define USB_VID 0x1209
#define USB_PID 0x0005

#define LED_PIN PIN_PA17

#endif
