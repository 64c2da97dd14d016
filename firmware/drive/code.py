"""What the tracker does between presses. Edit it freely: the panic button interrupts every step."""

import fobwatch

if False:  # Only a type checker reads this.
    from fobwatch.tracker import Tracker


def routine(tracker: "Tracker") -> None:
    tracker.locate()
    tracker.report()
    # Parked or indoors, each report waits longer than the one before, up to five intervals.
    tracker.sleep(tracker.interval_s * min(1 + tracker.still, 5))


fobwatch.run(routine)
