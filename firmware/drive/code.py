"""What the tracker does between presses. The button interrupts each of its steps.

Wait only with `tracker.sleep`: the button is not watched during `time.sleep` or any other slow call of your own.
With DEEP_SLEEP, `tracker.sleep` starts this file again and must be the last step.
"""

import fobwatch

if False:  # Only a type checker reads this.
    from fobwatch.tracker import Tracker


def routine(tracker: "Tracker") -> None:
    tracker.locate()
    tracker.report()
    # Parked or indoors, each report waits longer than the one before, up to five intervals.
    tracker.sleep(tracker.interval_s * min(1 + tracker.still, 5))


fobwatch.run(routine)
