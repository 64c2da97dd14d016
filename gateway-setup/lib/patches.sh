# shellcheck shell=bash
# Our changes to Semtech's sources. Each takes the folder of a checkout.

# replace_once FILE OLD NEW: stops the install unless OLD is in FILE exactly once.
replace_once() {
  [[ $(grep -saoF -- "$2" "$1" | wc -l) -eq 1 ]] ||
    fail "Cannot patch $1, which should have \"$2\" once: the source is not the expected release."
  OLD=$2 NEW=$3 awk '
    at = index($0, ENVIRON["OLD"]) { $0 = substr($0, 1, at - 1) ENVIRON["NEW"] substr($0, at + length(ENVIRON["OLD"])) }
    { print }' "$1" | write_file "$1" 644
}

set_sx1301_spi() {
  local file=$1/libloragw/src/loragw_spi.native.c
  replace_once "$file" "SPI_SPEED       8000000" "SPI_SPEED       $SPI_SPEED_HZ"
  replace_once "$file" '"/dev/spidev0.0"' "\"$SPI_DEVICE\""
}

set_sx1302_spi() {
  replace_once "$1/libloragw/inc/loragw_spi.h" "SPI_SPEED       2000000" "SPI_SPEED       $SPI_SPEED_HZ"
}

# The forwarder drops a downlink whose power is not in the gain table, though the HAL would take the next lower step.
accept_any_power() {
  replace_once "$1/lora_pkt_fwd/src/lora_pkt_fwd.c" "[i].rf_power == txpkt.rf_power" "[i].rf_power <= txpkt.rf_power"
}

# Many boards lack the sensor that corrects RSSI for temperature. The HAL then takes 25 °C, in place of giving up.
make_sensor_optional() {
  local file=$1/libloragw/src/loragw_hal.c
  local read="stts751_get_temperature(ts_fd, ts_addr, temperature);" close="i2c_linuxdev_close(ts_fd);"
  replace_once "$file" "if (i == sizeof I2C_PORT_TEMP_SENSOR)" "if (0)"
  replace_once "$file" "err = $read" "*temperature = 25; err = ts_fd < 0 ? LGW_HAL_SUCCESS : $read"
  replace_once "$file" "x = $close" "x = ts_fd < 0 ? 0 : $close"
}
