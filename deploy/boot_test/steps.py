"""What the boot test shows. The card keeps what each step did, so one can be run again by itself."""

import contextlib
import json

from boot_test.desk import CONTENT, LIMIT_KMH, TRAIN, Desk
from boot_test.image import GOOD_VERSION
from boot_test.moves import (
    SHOWN_SHARE,
    card_is_read_only,
    has,
    heard_s,
    screenshot,
    send_bulletin,
    service_log,
    speeding,
    stick_with,
    trusted_key,
    wait_for_advice,
    wait_for_calm_screen,
    wait_for_page,
    warnings_by_service,
)
from boot_test.senses import warning_share
from tarcza.domain.records import to_plain
from tarcza.pack.keys import load_private_key
from tarcza_hil.benches.live import now_utc

_HEARD_S = 0.5


def system(desk: Desk) -> None:
    """It boots with a read-only root, its data partition, memory limits, both ports and its page."""
    shell = desk.machine.shell
    assert shell("findmnt -no FSTYPE /") == "overlay"
    assert card_is_read_only(desk)
    assert shell("findmnt -no SOURCE /var/lib/tarcza") == "/dev/vda3"
    assert shell("cat /sys/fs/cgroup/system.slice/tarcza.service/memory.max") == str(768 * 1024 * 1024)
    desk.wait(
        "both ports speak", lambda: [port["status"] for port in desk.health["ports"].values()] == ["ok"] * 2
    )
    wait_for_page(desk)
    assert (desk.health["sound"], desk.health["journal"]) == ("ok", "ok"), desk.health


def stick(desk: Desk) -> None:
    """It takes a pack from a stick, and writes nothing to the stick."""
    version, file = (desk.health["highest_version"] or 0) + 1, desk.work / "route.pack"
    file.write_bytes(CONTENT.encode(now_utc().date(), version, trusted_key(desk)))
    with stick_with(desk, file):
        desk.wait(
            "the pack is confirmed", lambda: has(desk.health["pack"], version=version, state="confirmed")
        )
    desk.command("train", **to_plain(TRAIN))
    desk.command("route", id="up")
    wait_for_advice(desk)


def warning(desk: Desk) -> None:
    """A warning shows on the kiosk's screen, and the browser sounds it on the chosen card."""
    wait_for_page(desk)
    wait_for_advice(desk)
    start = desk.machine.recording.stat().st_size
    wait_for_calm_screen(desk, "calm")
    assert heard_s(desk, start) == 0
    before = warnings_by_service(desk)
    with speeding(desk):
        desk.wait("the warning is heard", lambda: heard_s(desk, start) > _HEARD_S)
        assert warnings_by_service(desk) == before, "the service had to sound it for the browser"
        desk.wait("it is on the screen", lambda: warning_share(screenshot(desk, "warning")) > SHOWN_SHARE)


def renderer(desk: Desk) -> None:
    """With the renderer killed, a warning still sounds, the loss is reported, and the page comes back."""
    wait_for_page(desk)
    wait_for_advice(desk)
    desk.machine.shell("kill -KILL $(grep -la 'type=rendere[r]' /proc/[0-9]*/cmdline | cut -d/ -f3)")
    desk.wait("health says that the page is dead", lambda: "cab_page_dead" in desk.health["faults"])
    start, before = desk.machine.recording.stat().st_size, warnings_by_service(desk)
    with speeding(desk):
        desk.wait("the warning is heard", lambda: heard_s(desk, start) > _HEARD_S)
        assert warnings_by_service(desk) > before
        assert desk.health["page"] == "dead", "the page was back too soon to show this"
        screenshot(desk, "killed")
    wait_for_page(desk)
    wait_for_calm_screen(desk, "recovered")


def sound_card(desk: Desk) -> None:
    """The loss of the chosen card is noticed, though another is there."""
    driver = "/sys/bus/pci/drivers/snd_hda_intel"
    address = desk.machine.shell(f"basename {driver}/0000:*")
    desk.machine.shell(f"echo {address} >{driver}/unbind &")
    desk.wait("health says that sound is missing", lambda: "no_sound" in desk.health["faults"])
    results = json.loads(desk.machine.shell("runuser -u tarcza -- tarcza doctor --json || true"))
    verdicts = {result["check"]: result["status"] for result in results}
    assert [verdicts[check] for check in ("sound", "gnss port", "disk")] == ["failed", "ok", "ok"], results
    screenshot(desk, "no-sound")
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
    assert card_is_read_only(desk)
    desk.cut_power()
    assert (desk.health["keys"], desk.health["release"]) == ([new.key_id], release)
    send_bulletin(desk, old)
    desk.wait("the old key is refused", lambda: has(desk.health["refused"]["bulletin"], code="untrusted"))
    number = send_bulletin(desk, new)
    desk.wait("the new key is taken", lambda: desk.health["bulletin"] == number)
    wait_for_advice(desk)


def power(desk: Desk) -> None:
    """Advice returns by itself after a power cut on the move, and after the watchdog ends a kernel panic."""
    wait_for_advice(desk)
    desk.driver.cruise_kmh = LIMIT_KMH / 2
    desk.wait("the train moves", lambda: (desk.state["speed_kmh"] or 0) > 5)
    desk.cut_power()
    wait_for_advice(desk)
    desk.driver.cruise_kmh = 0

    def panic() -> None:
        # The stretched time-out would be a long wait.
        manager = "org.freedesktop.systemd1 /org/freedesktop/systemd1 org.freedesktop.systemd1.Manager"
        desk.machine.shell(f"busctl set-property {manager} RuntimeWatchdogUSec t 40000000")
        with contextlib.suppress(OSError):
            desk.machine.shell("echo c >/proc/sysrq-trigger", patience_s=20)

    assert desk.machine.shell("cat /sys/class/watchdog/watchdog0/state") == "active"
    desk.wait_for_new_run(panic)
    wait_for_advice(desk)
    wait_for_page(desk)
    wait_for_calm_screen(desk, "restarted")
    assert not desk.health["errors"], desk.health


def update(desk: Desk) -> None:
    """A release from a stick is tried at a standstill, and confirmed."""
    with stick_with(desk, desk.work / "2.release"):
        desk.wait("release 2 is on trial", lambda: has(desk.software.get("active"), number=2))
    desk.wait("it is confirmed", lambda: has(desk.software.get("active"), number=2, state="confirmed"))
    assert desk.health["release"] == GOOD_VERSION
    wait_for_advice(desk)


def broken_update(desk: Desk) -> None:
    """A release that spoils the saved state and dies is given up, and the old one has its data again."""
    # Nothing is gained by waiting long for a release that never starts.
    desk.machine.shell(
        "sed -i 's/^start_s.*/start_s = 150/' /etc/tarcza/unit.toml; systemctl restart tarcza-updater"
    )

    def try_release() -> None:
        with stick_with(desk, desk.work / "3.release"):
            desk.wait("release 3 is on trial", lambda: has(desk.software.get("active"), number=3))
        print("   ", desk.wait("it is given up", lambda: desk.software.get("fell_back")))

    desk.wait_for_new_run(try_release)
    assert "broken on purpose" in service_log(desk)
    assert (desk.health["release"], desk.health["faults"].count("saved_state_lost")) == (GOOD_VERSION, 1)
    wait_for_advice(desk)
    desk.wait("the driver is told", lambda: has(desk.state["alert"], code="saved_state_lost"))
    desk.command("ack", id=desk.state["alert"]["id"])
    desk.wait("the fault is over", lambda: "saved_state_lost" not in desk.health["faults"])


STEPS = {
    step.__name__.replace("_", "-"): step
    for step in (system, stick, warning, renderer, update, broken_update, keys, power, sound_card)
}
