# shellcheck shell=bash
# Makes the Pi run first-boot.sh once and reboot: through cloud-init where the image has it (Trixie), or else through
# the kernel's command line (Bookworm).

readonly CARD_FOLDER=fobwatch
readonly FIRST_BOOT=/boot/firmware/$CARD_FOLDER/setup/first-boot.sh

has_cloud_init() { [[ -f $BOOT/user-data ]]; }

# Raspberry Pi Imager's settings use the same two ways in, and one of us would lose.
check_not_customised() {
  local file
  for file in "$BOOT/cmdline.txt" "$BOOT/user-data"; do
    if grep -qsF "$FIRST_BOOT" "$file"; then return; fi
  done
  if grep -q 'systemd\.run=' "$BOOT/cmdline.txt" || grep -qs '^[A-Za-z]' "$BOOT/user-data"; then
    fail "This card already has first-boot settings: write it again without Imager's customisation."
  fi
}

plain_command_line() {
  tr -d '\r' <"$BOOT/cmdline.txt" | sed -E -n '1{
    s/ systemd\.(run[a-z_]*=[^ ]*|unit=kernel-command-line\.target)//g
    p
  }'
}

add_command_line_hook() {
  local line actions="systemd.run_success_action=reboot systemd.run_failure_action=reboot"
  line=$(plain_command_line)
  echo "$line systemd.run=$FIRST_BOOT $actions systemd.unit=kernel-command-line.target" |
    write_file "$BOOT/cmdline.txt"
}

remove_command_line_hook() {
  local line
  line=$(plain_command_line)
  echo "$line" | write_file "$BOOT/cmdline.txt"
}

# Only checked words go into YAML: no secret, which cloud-init would copy and log, and no key's comment.
user_data() {
  local keys
  keys=$(printf '%s' "$SSH_KEYS" | awk '{ printf "      - \"%s %s\"\n", $1, $2 }')
  cat <<YAML
#cloud-config
hostname: "$PI_NAME"
manage_etc_hosts: true
users:
  - name: "$LOGIN"
    groups: users,adm,dialout,netdev,video,plugdev,gpio,spi,i2c,sudo
    shell: /bin/bash
    lock_passwd: true
    sudo: "ALL=(ALL) NOPASSWD:ALL"
    ssh_authorized_keys:
$keys
runcmd:
  - [bash, $FIRST_BOOT]
power_state:
  mode: reboot
YAML
}

add_hook() {
  if has_cloud_init; then
    user_data | write_file "$BOOT/user-data"
    # Some versions of cloud-init leave the question for a user name open, which holds the boot up. This answers it.
    echo "$LOGIN:*" | write_file "$BOOT/userconf.txt"
    # cloud-init acts once for each id.
    printf 'dsmode: local\ninstance-id: fobwatch-%s\n' "$(date +%s)" | write_file "$BOOT/meta-data"
  else
    add_command_line_hook
  fi
}
