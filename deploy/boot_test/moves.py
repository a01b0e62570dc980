"""What the steps share: things done to the unit, and things looked for on it."""

import contextlib
import re
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from boot_test.desk import LIMIT_KMH, Desk
from boot_test.image import UNIT, make_stick
from boot_test.senses import advice_share, warning_seconds, warning_share
from tarcza.domain.bulletin import Bulletin
from tarcza.pack.bulletin import encode_bulletin
from tarcza.pack.keys import PrivateKey, load_private_key
from tarcza.pack.transfer import bulletin_topic
from tarcza_hil.benches.live import now_utc

# The alert line and the planning area each fill about a tenth of the screen.
SHOWN_SHARE = 0.05


@contextlib.contextmanager
def stick_with(desk: Desk, file: Path) -> Iterator[None]:
    image = make_stick(desk.work, file)
    before = image.read_bytes()
    desk.machine.plug_stick(image)
    yield
    desk.machine.pull_stick()
    assert image.read_bytes() == before, "the stick was written to"
    desk.wait(
        "the stick is unmounted", lambda: "/run/media/tarcza/" not in desk.machine.shell("cat /proc/mounts")
    )


@contextlib.contextmanager
def speeding(desk: Desk) -> Iterator[None]:
    desk.driver.cruise_kmh = LIMIT_KMH + 6
    desk.wait("the unit warns", lambda: desk.state["status"] in ("warning", "alarm"))
    yield
    desk.driver.cruise_kmh = 0
    desk.wait("the train stands", lambda: desk.state["standing"])


def wait_for_page(desk: Desk) -> None:
    desk.wait("the page draws", lambda: desk.health.get("page") == "ok")


def wait_for_advice(desk: Desk) -> None:
    desk.wait("the unit advises", lambda: has(desk.state, limit_kmh=LIMIT_KMH, route="up", status="normal"))


def wait_for_calm_screen(desk: Desk, name: str) -> None:
    def is_calm() -> bool:
        pixels = screenshot(desk, name)
        return advice_share(pixels) > SHOWN_SHARE and warning_share(pixels) < SHOWN_SHARE / 5

    desk.wait("the screen shows advice, and no warning", is_calm)


def screenshot(desk: Desk, name: str) -> bytes:
    time.sleep(2)
    return desk.machine.screenshot(desk.work / f"{name}.png")


def heard_s(desk: Desk, start: int) -> float:
    time.sleep(2)
    return warning_seconds(desk.machine.recording.read_bytes()[start - start % 2 :])


def card_is_read_only(desk: Desk) -> bool:
    return desk.machine.shell("findmnt -no OPTIONS /media/root-ro").startswith("ro,")


def trusted_key(desk: Desk) -> PrivateKey:
    keys = (load_private_key(desk.work / f"depot-{age}.key") for age in ("new", "old"))
    return next(key for key in keys if key.key_id in desk.health["keys"])


def send_bulletin(desk: Desk, key: PrivateKey) -> int:
    number = int(desk.health["bulletin"] or 0) + 1
    desk.unit.link.publish(bulletin_topic(UNIT), encode_bulletin(Bulletin(number, now_utc(), ()), key))
    return number


def service_log(desk: Desk) -> str:
    return desk.machine.shell("journalctl -q -u tarcza -o cat")


def warnings_by_service(desk: Desk) -> int:
    return len(re.findall("the page cannot sound the (warning|alarm)", service_log(desk)))


def has(message: dict[str, Any] | None, **fields: object) -> bool:
    return message is not None and fields.items() <= message.items()
