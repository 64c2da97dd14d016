"""The tracker that listens: a LoRaWAN class A device."""

import struct

import supervisor

from .. import lorawan, panel, radio, settings, store
from ..tracker import PORT
from ..tracker import Tracker as SendingTracker
from . import downlink, join, mac, receiver, slumber
from .link import DEFAULT_CHANNELS, Link

_CONFIRMED = 0x80
_UNCONFIRMED = 0x40
_MOST_MAC_BYTES = 15
_HELP_IS_COMING = 1
_SET_INTERVAL = 2
_HEARD_PATTERN = 0x0F0F
_HELP_PATTERN = 0xFFFF
# After this many uplinks without a downlink, ask for one; after four times as many, try to join again as well.
_LINK_CHECK_AFTER = 64
_SHORTEST_DEEP_SLEEP_S = 20
_KEPT = ("fix", "fixed_s", "still", "hz", "pressed_s", "unanswered", "joins", "joining_since_s", "join_due_s")


class Tracker(SendingTracker):
    def __init__(self) -> None:
        self.unanswered = self.joins = self.joining_since_s = self.join_due_s = 0
        self._deep = settings.get("DEEP_SLEEP", True, (False, True))
        super().__init__()
        self._configured = self.sf, self.dbm, self.interval_s
        self._follow_link()
        self._wake()

    def activate(self) -> None:
        self.joiner = join.Joiner() if hasattr(settings.config, "APP_KEY") else None
        if self.joiner:
            self.link = Link(self.region, self.channels[:DEFAULT_CHANNELS])
            secrets = self.joiner.euis + self.joiner.key
        else:
            super().activate()
            keys = lorawan.address, lorawan.network_key, lorawan.app_key
            self.link = Link(self.region, self.channels)
            self.link.keys = [key.hex() for key in keys]
            secrets = b"".join(keys)
        self._identity = self.region.encode() + secrets
        self.link.load(self._identity)

    def _follow_link(self) -> None:
        link = self.link
        sf, dbm, interval_s = self._configured
        self.sf, self.dbm, self.interval_s = link.sf or sf, min(link.dbm or dbm, dbm), link.interval_s or interval_s
        self.channels = link.channels()
        if link.keys:
            lorawan.address, lorawan.network_key, lorawan.app_key = (bytes.fromhex(key) for key in link.keys)

    def _wake(self) -> None:
        kept = slumber.recall(self._identity)
        if not kept:
            slumber.woken_by_button()
            return
        for name in _KEPT:
            setattr(self, name, kept[name])
        clock: list[int] = kept["clock"]  # type: ignore[assignment]
        store.counter, asleep_s, owed_s, panel.uptime_s = clock
        if slumber.woken_by_button():
            # The clock stood still, so how much of the sleep is left is unknown. Taking it as all for the age of the
            # fix and as none for the budget is safe both ways. A bump waits it out awake, where no second one can
            # put the report off again.
            self.due_s = panel.uptime_s + owed_s
            self.join_due_s += asleep_s
            panel.rest(asleep_s)

    def sleep(self, duration_s: int) -> None:
        until_s = max(panel.uptime_s + duration_s, self.due_s)
        # The LED and the duty cycle need the clock, and a button that is down would wake the board at once.
        busy_s = max([panel.shown_until_s] + list(self.busy_until_s.values()))
        panel.rest(min(until_s, busy_s) - panel.uptime_s)
        panel.tick(0)
        left_s = until_s - panel.uptime_s
        idle = not (panel.pressed or panel.held_ms or supervisor.runtime.usb_connected)
        if self._deep and idle and left_s >= _SHORTEST_DEEP_SLEEP_S:
            kept = {name: getattr(self, name) for name in _KEPT}
            kept["clock"] = store.counter, left_s, self.due_s - panel.uptime_s, until_s
            slumber.deep_sleep(left_s, kept, self._identity)
            self._deep = False
        panel.rest(until_s - panel.uptime_s)

    def panic(self) -> None:
        if panel.pressed:
            # A press starts the join back-off afresh, and cannot wait for the network's idea of the power.
            self.joining_since_s = self.join_due_s = panel.uptime_s
        self.dbm = self._configured[1]
        super().panic()
        self._follow_link()

    def prepare(self, sf: int, panic: bool) -> bool:
        forgotten = not panic and self.unanswered >= 4 * _LINK_CHECK_AFTER and self.unanswered % _LINK_CHECK_AFTER == 1
        if self.joiner and (forgotten or not self.link.keys) and panel.uptime_s >= self.join_due_s:
            self._join(self.joiner, min(12, sf + self.joins % 3), panic)
        return bool(self.link.keys) and super().prepare(sf, panic)

    def _join(self, joiner: join.Joiner, sf: int, panic: bool) -> None:
        """The old session stays until a new one has been accepted."""
        link = Link(self.region, tuple(self.link.uplink_hz[:DEFAULT_CHANNELS]))
        link.join_nonce, link.interval_s, link.rx1_delay_s = (
            self.link.join_nonce,
            self.link.interval_s,
            join.ACCEPT_DELAY_S,
        )
        self.channels = link.channels()
        if super().prepare(sf, panic):
            # Each attempt takes a new block of counters, whose number is a nonce that can never repeat.
            store.counter = store.reserved
            nonce = store.take(False) // store.BLOCK & 0xFFFF
            request = joiner.request(nonce)
            sent_ticks = self._transmit(request, sf, panic)
            self.joins += 1
            trying_s = panel.uptime_s - self.joining_since_s
            self.join_due_s = panel.uptime_s + join.back_off_s(radio.airtime_ms(sf, len(request)), trying_s)
            for window in link.windows(self.hz, sf):
                heard = receiver.listen(sent_ticks, *window)
                if heard and joiner.accept(heard[0], nonce, link):
                    link.first_counter = store.counter
                    link.save(self._identity)
                    self.link = link
                    self.joins = self.unanswered = 0
                    break
        self._follow_link()

    def uplink(self, data: bytes, sf: int, panic: bool) -> None:
        link = self.link
        answers = bytes.fromhex(link.answers or link.sticky_answers)
        self.unanswered += 1
        if self.unanswered % _LINK_CHECK_AFTER == 0:
            answers += bytes([mac.LINK_CHECK])
        # Each acknowledgement costs one of the day's ten downlinks, so only the first is asked for.
        kind = _CONFIRMED if panic and self.panic_pattern not in (_HEARD_PATTERN, _HELP_PATTERN) else _UNCONFIRMED
        counter = store.take(panic) - link.first_counter
        frame = lorawan.uplink(counter, PORT, data, kind, downlink.ACK * link.ack_owed, answers[:_MOST_MAC_BYTES])
        sent_ticks = self._transmit(frame, sf, panic)
        link.answers, link.ack_owed = "", False
        if panic:
            panel.show(self.panic_pattern, 300)

        for window in link.windows(self.hz, sf):
            heard = receiver.listen(sent_ticks, *window)
            received = heard and downlink.read(heard[0], link.down_counter)
            if heard and received:
                if received.acknowledges and kind == _CONFIRMED:
                    self.panic_pattern = _HEARD_PATTERN
                self._take(received, heard[1])
                break
        link.save(self._identity)

    def _transmit(self, frame: bytes, sf: int, panic: bool) -> int:
        """Returns the ticks at the end of the frame."""
        due_s = self.due_s
        self.transmit(frame, sf, panic)
        sent_ticks = supervisor.ticks_ms()
        # A report that follows its join at once pays for both.
        if not panic:
            self.due_s += max(0, due_s - panel.uptime_s)
        if self.link.duty_exponent:
            quiet_s = panel.uptime_s + (radio.airtime_ms(sf, len(frame)) << self.link.duty_exponent) // 1000 + 1
            for band in {self.band(hz) for hz in self.link.uplink_hz if hz}:
                self.busy_until_s[band] = max(quiet_s, self.busy_until_s.get(band, 0))
        return sent_ticks

    def _take(self, received: downlink.Downlink, snr_db: int) -> None:
        link = self.link
        link.down_counter, link.ack_owed, link.sticky_answers = received.counter, received.confirmed, ""
        self.unanswered = 0
        mac.obey(link, received.mac, _battery_level(), snr_db)
        data = received.data if received.port == PORT else b""
        if data == bytes([_HELP_IS_COMING, store.press]):
            self.panic_pattern = _HELP_PATTERN
            panel.show(_HELP_PATTERN, 300)
        elif len(data) == 3 and data[0] == _SET_INTERVAL:
            interval_s = struct.unpack(">H", data[1:])[0]
            link.interval_s = interval_s and max(30, min(43200, interval_s))
        self._follow_link()


def _battery_level() -> int:
    """For DevStatusAns: 0 on external power, 1 to 254 from empty to full, 255 for unknown."""
    if supervisor.runtime.usb_connected:
        return 0
    millivolts = panel.battery_mv()
    return max(1, min(254, (millivolts - 3300) * 254 // 900)) if millivolts else 255
