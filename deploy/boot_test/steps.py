"""What the boot test shows. The card keeps what each step did, so one can be run again by itself."""

import contextlib
import json
import re
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from boot_test.desk import CONTENT, LIMIT_KMH, TRAIN, Desk
from boot_test.image import GOOD_VERSION, UNIT, make_stick
from boot_test.senses import advice_share, warning_seconds, warning_share
from tarcza.domain.bulletin import Bulletin
from tarcza.domain.records import to_plain
from tarcza.pack.bulletin import encode_bulletin
from tarcza.pack.keys import PrivateKey, load_private_key
from tarcza.pack.transfer import bulletin_topic
from tarcza_hil.benches.live import now_utc

# The alert line and the planning area each fill about a tenth of the screen.
_SHOWN_SHARE = 0.05
_HEARD_S = 0.5


def system(desk: Desk) -> None:
    """It boots with a read-only root, its data partition, memory limits, both ports and its page."""
    shell = desk.machine.shell
    assert shell("findmnt -no FSTYPE /") == "overlay"
    assert _card_is_read_only(desk)
    assert shell("findmnt -no SOURCE /var/lib/tarcza") == "/dev/vda3"
    assert shell("cat /sys/fs/cgroup/system.slice/tarcza.service/memory.max") == str(768 * 1024 * 1024)
    desk.wait(
        "both ports speak", lambda: [port["status"] for port in desk.health["ports"].values()] == ["ok"] * 2
    )
    _wait_for_page(desk)
    assert (desk.health["sound"], desk.health["journal"]) == ("ok", "ok"), desk.health


def stick(desk: Desk) -> None:
    """It takes a pack from a stick, and writes nothing to the stick."""
    version, file = (desk.health["highest_version"] or 0) + 1, desk.work / "route.pack"
    file.write_bytes(CONTENT.encode(now_utc().date(), version, _trusted_key(desk)))
    with _stick_with(desk, file):
        desk.wait(
            "the pack is confirmed", lambda: _has(desk.health["pack"], version=version, state="confirmed")
        )
    desk.command("train", **to_plain(TRAIN))
    desk.command("route", id="up")
    _wait_for_advice(desk)


def warning(desk: Desk) -> None:
    """A warning shows on the kiosk's screen, and the browser sounds it on the chosen card."""
    _wait_for_page(desk)
    _wait_for_advice(desk)
    start = desk.machine.recording.stat().st_size
    _wait_for_calm_screen(desk, "calm")
    assert _heard_s(desk, start) == 0
    before = _warnings_by_service(desk)
    with _speeding(desk):
        desk.wait("the warning is heard", lambda: _heard_s(desk, start) > _HEARD_S)
        assert _warnings_by_service(desk) == before, "the service had to sound it for the browser"
        desk.wait("it is on the screen", lambda: warning_share(_screen(desk, "warning")) > _SHOWN_SHARE)


def renderer(desk: Desk) -> None:
    """With the renderer killed, a warning still sounds, the loss is reported, and the page comes back."""
    _wait_for_page(desk)
    _wait_for_advice(desk)
    desk.machine.shell("kill -KILL $(grep -la 'type=rendere[r]' /proc/[0-9]*/cmdline | cut -d/ -f3)")
    desk.wait("health says that the page is dead", lambda: "cab_page_dead" in desk.health["faults"])
    start, before = desk.machine.recording.stat().st_size, _warnings_by_service(desk)
    with _speeding(desk):
        desk.wait("the warning is heard", lambda: _heard_s(desk, start) > _HEARD_S)
        assert _warnings_by_service(desk) > before
        assert desk.health["page"] == "dead", "the page was back too soon to show this"
        _screen(desk, "killed")
    _wait_for_page(desk)
    _wait_for_calm_screen(desk, "recovered")


def sound_card(desk: Desk) -> None:
    """The loss of the chosen card is noticed, though another is there."""
    driver = "/sys/bus/pci/drivers/snd_hda_intel"
    address = desk.machine.shell(f"basename {driver}/0000:*")
    desk.machine.shell(f"echo {address} >{driver}/unbind &")
    desk.wait("health says that sound is missing", lambda: "no_sound" in desk.health["faults"])
    results = json.loads(desk.machine.shell("runuser -u tarcza -- tarcza doctor --json || true"))
    verdicts = {result["check"]: result["status"] for result in results}
    assert [verdicts[check] for check in ("sound", "gnss port", "disk")] == ["failed", "ok", "ok"], results
    desk.machine.shell(f"echo {address} >{driver}/bind")
    desk.wait("the card is back", lambda: desk.health["sound"] == "ok")


def keys(desk: Desk) -> None:
    """A key that is rotated under the read-only root lasts over a power cut."""
    old, new = (load_private_key(desk.work / f"depot-{age}.key") for age in ("old", "new"))
    public = (desk.work / "depot-new.pub").read_text()
    rotate = f"echo '{public}' >/tmp/depot-new.pub; tarcza-setup --key /tmp/depot-new.pub"
    desk.wait_for_new_run(lambda: desk.machine.shell(rotate))
    stick(desk)
    release = desk.health["release"]
    if old.key_id in desk.health["keys"]:
        desk.machine.shell("tarcza-setup --remove-key depot-old")
    assert _card_is_read_only(desk)
    desk.cut_power()
    assert (desk.health["keys"], desk.health["release"]) == ([new.key_id], release)
    _send_bulletin(desk, old)
    desk.wait("the old key is refused", lambda: _has(desk.health["refused"]["bulletin"], code="untrusted"))
    number = _send_bulletin(desk, new)
    desk.wait("the new key is taken", lambda: desk.health["bulletin"] == number)
    _wait_for_advice(desk)


def power(desk: Desk) -> None:
    """Advice returns by itself after a power cut on the move, and after the watchdog ends a kernel panic."""
    _wait_for_advice(desk)
    desk.driver.cruise_kmh = LIMIT_KMH / 2
    desk.wait("the train moves", lambda: (desk.state["speed_kmh"] or 0) > 5)
    desk.cut_power()
    _wait_for_advice(desk)
    desk.driver.cruise_kmh = 0

    def panic() -> None:
        # The stretched time-out would be a long wait.
        manager = "org.freedesktop.systemd1 /org/freedesktop/systemd1 org.freedesktop.systemd1.Manager"
        desk.machine.shell(f"busctl set-property {manager} RuntimeWatchdogUSec t 40000000")
        with contextlib.suppress(OSError):
            desk.machine.shell("echo c >/proc/sysrq-trigger", patience_s=20)

    assert desk.machine.shell("cat /sys/class/watchdog/watchdog0/state") == "active"
    desk.wait_for_new_run(panic)
    _wait_for_advice(desk)
    _wait_for_page(desk)
    _wait_for_calm_screen(desk, "restarted")
    assert not desk.health["errors"], desk.health


def update(desk: Desk) -> None:
    """A release from a stick is tried at a standstill, and confirmed."""
    with _stick_with(desk, desk.work / "2.release"):
        desk.wait("release 2 is on trial", lambda: _has(desk.software.get("active"), number=2))
    desk.wait("it is confirmed", lambda: _has(desk.software.get("active"), number=2, state="confirmed"))
    assert desk.health["release"] == GOOD_VERSION
    _wait_for_advice(desk)


def broken_update(desk: Desk) -> None:
    """A release that spoils the saved state and dies is given up, and the old one has its data again."""
    # Nothing is gained by waiting long for a release that never starts.
    desk.machine.shell(
        "sed -i 's/^start_s.*/start_s = 150/' /etc/tarcza/unit.toml; systemctl restart tarcza-updater"
    )

    def try_release() -> None:
        with _stick_with(desk, desk.work / "3.release"):
            desk.wait("release 3 is on trial", lambda: _has(desk.software.get("active"), number=3))
        print("   ", desk.wait("it is given up", lambda: desk.software.get("fell_back")))

    desk.wait_for_new_run(try_release)
    assert "broken on purpose" in _log(desk)
    assert (desk.health["release"], desk.health["faults"].count("saved_state_lost")) == (GOOD_VERSION, 1)
    _wait_for_advice(desk)


STEPS = {
    step.__name__.replace("_", "-"): step
    for step in (system, stick, warning, renderer, update, broken_update, keys, power, sound_card)
}


@contextlib.contextmanager
def _stick_with(desk: Desk, file: Path) -> Iterator[None]:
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
def _speeding(desk: Desk) -> Iterator[None]:
    desk.driver.cruise_kmh = LIMIT_KMH + 6
    desk.wait("the unit warns", lambda: desk.state["status"] in ("warning", "alarm"))
    yield
    desk.driver.cruise_kmh = 0
    desk.wait("the train stands", lambda: desk.state["standing"])


def _wait_for_page(desk: Desk) -> None:
    desk.wait("the page draws", lambda: desk.health.get("page") == "ok")


def _wait_for_advice(desk: Desk) -> None:
    desk.wait("the unit advises", lambda: _has(desk.state, limit_kmh=LIMIT_KMH, route="up", status="normal"))


def _wait_for_calm_screen(desk: Desk, name: str) -> None:
    def is_calm() -> bool:
        pixels = _screen(desk, name)
        return advice_share(pixels) > _SHOWN_SHARE and warning_share(pixels) < _SHOWN_SHARE / 5

    desk.wait("the screen shows advice, and no warning", is_calm)


def _screen(desk: Desk, name: str) -> bytes:
    time.sleep(2)
    return desk.machine.screenshot(desk.work / f"{name}.png")


def _heard_s(desk: Desk, start: int) -> float:
    time.sleep(2)
    return warning_seconds(desk.machine.recording.read_bytes()[start - start % 2 :])


def _card_is_read_only(desk: Desk) -> bool:
    return desk.machine.shell("findmnt -no OPTIONS /media/root-ro").startswith("ro,")


def _trusted_key(desk: Desk) -> PrivateKey:
    keys = (load_private_key(desk.work / f"depot-{age}.key") for age in ("new", "old"))
    return next(key for key in keys if key.key_id in desk.health["keys"])


def _send_bulletin(desk: Desk, key: PrivateKey) -> int:
    number = int(desk.health["bulletin"] or 0) + 1
    desk.unit.link.publish(bulletin_topic(UNIT), encode_bulletin(Bulletin(number, now_utc(), ()), key))
    return number


def _log(desk: Desk) -> str:
    return desk.machine.shell("journalctl -q -u tarcza -o cat")


def _warnings_by_service(desk: Desk) -> int:
    return len(re.findall("the page cannot sound the (warning|alarm)", _log(desk)))


def _has(message: dict[str, Any] | None, **fields: object) -> bool:
    return message is not None and fields.items() <= message.items()
