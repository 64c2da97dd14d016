# shellcheck shell=bash disable=SC2034
# Where things are on the Pi. Every use of a path puts ROOT before it.

# Unlike --root, this setting moves the files but still runs the system's commands, which the tests replace.
ROOT=${FOBWATCH_GATEWAY_ROOT:-}

readonly SERVICE=fobwatch-gateway.service
readonly FIRST_INSTALL_SERVICE=fobwatch-first-install.service
readonly UNIT_DIR=/etc/systemd/system
readonly CONFIG_DIR=/etc/fobwatch-gateway
readonly SETTINGS=$CONFIG_DIR/settings
readonly PROGRAM_DIR=/opt/fobwatch-gateway
readonly SETUP_DIR=$PROGRAM_DIR/setup
readonly FORWARDER=$PROGRAM_DIR/forwarder
readonly DOCTOR=/usr/local/bin/fobwatch-gateway-doctor
readonly MODULES=/etc/modules-load.d/fobwatch-gateway.conf
readonly I2C_DEVICE=/dev/i2c-1
# What prepare-sd.sh put on the card, from the first boot until an install succeeds.
readonly PENDING_DIR=/var/lib/fobwatch-first-install

require_root() { [[ $(id -u) == 0 ]] || fail "This needs root: run it with sudo."; }
