# shellcheck shell=bash
# For prepare-sd.sh: the user, their SSH keys and the Pi's name.

LOGIN="" SSH_KEY_FILE="" SSH_KEYS="" PI_NAME=fobwatch-gateway

check_login() {
  [[ $LOGIN =~ ^[a-z][a-z0-9-]{0,31}$ && $LOGIN != root ]] ||
    fail "--user must be a lower-case letter and up to 31 more, digits or hyphens, and not root."
  [[ $PI_NAME =~ ^[a-z0-9]([a-z0-9-]{0,61}[a-z0-9])?$ ]] ||
    fail "--hostname must be up to 63 lower-case letters, digits and inner hyphens."
}

read_ssh_keys() {
  local line pattern='^(ssh|ecdsa|sk)-[a-z0-9@.-]+ AAAA[A-Za-z0-9+/]+=*( .*)?$'
  local failure="--ssh-key must name a file of public keys, such as ~/.ssh/id_ed25519.pub."
  [[ -r $SSH_KEY_FILE && ! -d $SSH_KEY_FILE ]] || fail "$failure"
  while IFS= read -r line || [[ -n $line ]]; do
    line=${line#$'\xEF\xBB\xBF'}
    line=${line%$'\r'}
    [[ -n $line && $line != "#"* ]] || continue
    [[ $line =~ $pattern ]] || fail "$failure"
    SSH_KEYS+=$line$'\n'
  done <"$SSH_KEY_FILE"
  [[ -n $SSH_KEYS ]] || fail "$failure"
}

# write_login FOLDER
write_login() {
  echo "$LOGIN" | write_file "$1/user"
  echo "$PI_NAME" | write_file "$1/hostname"
  printf '%s' "$SSH_KEYS" | write_file "$1/authorized_keys"
}
