# shellcheck shell=bash
# Reads the gateway's state from its log.

recent_log() {
  # The UDP forwarder writes every 10 s. Basics Station can be quiet for long.
  local since=()
  [[ $PROTOCOL != udp ]] || since=(--since=-2min)
  journalctl --unit "$SERVICE" --boot --lines 5000 --output cat --no-pager "${since[@]}"
}

# Prints one word. The latest telling line decides, so a fault that was cured does not count.
logged_state() {
  recent_log | awk '
    BEGIN { state = "unknown" }
    /Resetting the concentrator/ { state = "starting" }
    /Cannot reset the concentrator/ { state = "no-reset" }

    # Semtech UDP
    /failed to start the concentrator/ { state = "no-chip" }
    /getaddrinfo on address/ { state = "no-address" }
    /\[(up|down)\] connect returned|PULL_DATA were not ACKed/ { state = "no-answer" }
    /PULL_DATA sent: [1-9][0-9]* \(0\.00%/ { state = "no-answer" }
    /PULL_ACK received/ { state = "working" }

    # Basics Station, which starts the concentrator only once the server has sent the channel plan
    /Concentrator start failed/ { state = "no-chip" }
    /Failed to get an IP address/ { state = "no-address" }
    /TC engine timed out|WS connect failed/ && !/Failed to get an IP address/ { state = "no-answer" }
    /[Cc]ertificate verification failed/ { state = "untrusted" }
    /Infos error|WS upgrade failed/ { state = "refused" }
    /Concentrator started \(/ { state = "working" }
    # It reconnects after any fault, so this tells nothing when the cause is known.
    /reconnect backoff/ && state ~ /unknown|starting|working/ { state = "no-answer" }
    # After weeks, only its reports on the clock of the running concentrator are left.
    /\[SYN:INFO\]/ && state == "unknown" { state = "working" }
    END { print state }'
}

# Gives a forwarder that has just started the time to succeed or fail.
settled_state() {
  local state try
  for ((try = 0; try < 12; try++)); do
    state=$(logged_state) || fail "Cannot read the gateway's log with journalctl."
    [[ $state == unknown || $state == starting ]] || break
    ((try > 0)) || say "Waiting up to a minute for the forwarder."
    sleep 5
  done
  echo "$state"
}
