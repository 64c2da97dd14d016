"""Runs at power-up, before USB starts: the only time when the drive is sure to be writable.

A power cut during a write can blank all of NVM, so the drive holds a ceiling that no frame counter has reached. Only
one of the two is written at a time, and whichever is whole restores the other.
"""

import os

import storage
import supervisor
from fobwatch import store

BACKUP = "/state/counter"
STEP = 1024


def read_backup() -> "list[int] | None":
    """The ceiling and the press number. Empty if the file is damaged, and None if there is none."""
    try:
        with open(BACKUP) as file:
            numbers = [int(word) for word in file.read().split()]
    except OSError:
        return None
    except ValueError:
        return []
    return numbers[:2] if len(numbers) == 4 and numbers[:2] == numbers[2:] else []


def write_backup(ceiling: int) -> None:
    storage.remount("/", readonly=False)
    try:
        # In a folder of its own, a cut write cannot damage the listing of the other files.
        if "state" not in os.listdir("/"):
            os.mkdir("/state")
        with open(BACKUP, "w") as file:
            file.write(f"{ceiling} {store.press}\n" * 2)
    except OSError as error:
        print("Cannot back up the frame counter:", error)
    storage.remount("/", readonly=True)


def mend() -> None:
    backup = read_backup()
    if not store.whole:
        if backup == []:
            return
        store.reserved, press = backup or (0, 8)
        # Just enough to make the record whole. It is raised below.
        store.ceiling = store.reserved + 1
        # Presses since the backup are unknown. Half-way round is the number least likely to repeat the last one.
        store.press = (press + 8) % 16
        store.left = 0
        store.save()
    ceiling = store.reserved + STEP if store.ceiling - store.reserved < STEP // 4 else store.ceiling
    if backup != [ceiling, store.press]:
        write_backup(ceiling)
    if ceiling != store.ceiling:
        store.ceiling = ceiling
        store.save()


# For an exception that code.py cannot catch, such as a slip in its own syntax.
supervisor.set_next_code_file(None, reload_on_error=True, sticky_on_error=True, sticky_on_reload=True)
mend()
