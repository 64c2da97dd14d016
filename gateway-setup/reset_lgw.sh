#!/usr/bin/env bash
# Powers and resets the concentrator, with pinctrl or else libgpiod. It is installed beside the settings that name the
# pins, and runs before every start of the radio.
# Usage: reset_lgw.sh [start|stop]
set -euo pipefail

# The doctor looks for these words in the log.
fail() {
  echo "Cannot reset the concentrator: $*" >&2
  exit 1
}

# The header's chip has had several numbers, so it goes by its label.
find_chip() {
  GPIO_CHIP=$(gpiodetect | awk '$2 ~ /^\[pinctrl-(rp1|bcm2711|bcm2835)\]$/ && !seen++ { print $1 }') || true
  [[ -n $GPIO_CHIP ]] || fail "gpiodetect lists no Raspberry Pi GPIO chip."
}

choose_tool() {
  if command -v pinctrl >/dev/null; then
    TOOL=pinctrl
  elif command -v gpioset >/dev/null; then
    if [[ $(gpioset --version) == *" v1."* ]]; then TOOL=gpiod1; else TOOL=gpiod2; fi
    find_chip
  else
    fail "there is neither pinctrl nor gpioset. Run \"sudo apt install gpiod\"."
  fi
}

# drive PIN LEVEL...: holds each level for 100 ms, and leaves the last one on the pin.
drive() {
  local pin=$1 level names=(dl dh)
  for level in "${@:2}"; do
    case $TOOL in
      pinctrl) pinctrl set "$pin" op "${names[level]}" && sleep 0.1 ;;
      gpiod1) gpioset -m time -u 100000 "$GPIO_CHIP" "$pin=$level" ;;
      # Version 2 never exits, unless its list of toggles ends in 0.
      gpiod2) gpioset -c "$GPIO_CHIP" -t 0 "$pin=$level" && sleep 0.1 ;;
    esac || fail "GPIO$pin could not be set."
  done
}

main() {
  # The SX1302's forwarder calls this when it exits. The next start resets the chip anyway.
  [[ ${1:-} != stop ]] || return 0
  # shellcheck source=/dev/null
  source "$(dirname "${BASH_SOURCE[0]}")/settings"
  echo "Resetting the concentrator on GPIO$RESET_PIN." >&2
  choose_tool
  [[ $POWER_PIN == none ]] || drive "$POWER_PIN" 1
  drive "$RESET_PIN" 0 1 0
  # The SX1261's reset is active low.
  [[ $SX1261_RESET_PIN == none ]] || drive "$SX1261_RESET_PIN" 0 1
}

main "$@"
