"""The real service behind the installed brokers, bridged over TLS to the shipped ground broker."""

import json
import subprocess

import pytest

from tarcza.cli.main import main
from tarcza.depot.fleet.serving import NOT_SERVED
from tarcza.files.text import MEGABYTE
from tests.support.broker import wait_until
from tests.support.command import tarcza_command
from tests.support.fleet import DEPLOY, Client, GroundSite, InstalledUnit
from tests.support.keys import write_keys
from tests.support.updating import UNIT, bulky_pack, signed_bulletin, signed_pack

OWN = f"tarcza/v1/{UNIT}/"
FORBIDDEN = [
    OWN + name for name in ("state", "alert", "ahead", "health", "cmd/order", "cmd/ack", "reply/ping")
]


@pytest.fixture
def ground(tmp_path):
    with GroundSite(tmp_path) as ground:
        yield ground


@pytest.fixture
def fleet(ground, tmp_path, capsys):
    def fleet(action, data=None, *options):
        """Returns the exit status, and what it says of the first unit."""
        if data:
            (tmp_path / "sent").write_bytes(data)
        capsys.readouterr()
        file = [str(tmp_path / "sent")] if data else []
        status = main(["fleet", action, *file, *map(str, options), *ground.options, "--json"])
        return status, next(iter(json.loads(capsys.readouterr().out)), {})

    return fleet


@pytest.fixture
def unit(ground, fleet, tmp_path):
    with InstalledUnit(tmp_path, ground, UNIT) as unit:
        unit.power_on()
        wait_until(lambda: fleet("status")[1].get("online"), "the unit's first report")
        yield unit


def pushing(ground, folder, data):
    (folder / "pushed.pack").write_bytes(data)
    command = tarcza_command("fleet", "push", folder / "pushed.pack", "--wait", 120, *ground.options)
    return subprocess.Popen(command, stdout=subprocess.PIPE, text=True)


def test_a_push_survives_a_cut_link_and_a_power_cut_without_starting_again(ground, fleet, unit, tmp_path):
    data = bulky_pack(2, 6 * MEGABYTE)
    unit.radio.fails_at = len(data) // 3
    push = pushing(ground, tmp_path, data)
    try:
        wait_until(lambda: not unit.radio.in_coverage, "the first cut", 60)
        wait_until(lambda: not fleet("status")[1]["online"], "the bridge's will")
        status, seen = fleet("status")
        assert (status, seen["pack"], seen["sent_pack_version"]) == (1, None, 2)
        assert "% received" in seen["notes"][0]
        unit.radio.fails_at, unit.radio.in_coverage = 2 * len(data) // 3, True
        wait_until(lambda: not unit.radio.in_coverage, "the second cut", 60)
        unit.power_off()
        unit.radio.in_coverage = True
        unit.power_on()
        assert f"{UNIT}: in use" in push.communicate(timeout=150)[0]
    finally:
        push.kill()
    assert push.returncode == 0
    assert [file.read_bytes() for file in (unit.root / "var/lib/tarcza/packs").glob("*.pack")] == [data]
    assert unit.radio.bytes_down < 1.3 * len(data)
    status, seen = fleet("status")
    assert (status, seen["pack"]["version"], seen["pack"]["state"]) == (0, 2, "confirmed")


def test_a_unit_that_was_off_catches_up_and_the_bulletin_overtakes_the_pack(fleet, unit):
    unit.power_off()
    assert fleet("push", bulky_pack(2, 5 * MEGABYTE), "--wait", 0)[1]["outcome"] == "unconfirmed"
    assert fleet("bulletin", signed_bulletin(7), "--wait", 0)[0] == 1
    assert fleet("bulletin", signed_bulletin(8), "--wait", 0)[0] == 1
    unit.radio.bytes_per_s = 100_000
    unit.power_on()
    wait_until(lambda: fleet("status")[1]["bulletin"] == 8, "the newest bulletin")
    assert fleet("bulletin", signed_bulletin(9), "--wait", 60)[0] == 0
    assert unit.radio.bytes_down < 5 * MEGABYTE
    unit.radio.bytes_per_s = float("inf")
    wait_until(lambda: fleet("status")[0] == 0, "the pack", 60)


def test_a_queued_push_that_lost_chunks_is_taken_up_with_no_file(ground, fleet, unit, caplog):
    unit.power_off()
    data = bulky_pack(2, 3 * MEGABYTE // 2)
    assert fleet("push", data, "--wait", 0)[1]["outcome"] == "unconfirmed"
    assert NOT_SERVED in caplog.text
    # The bridge acknowledges chunks, and the power goes before the service has them.
    unit.radio.fails_at = unit.radio.bytes_down + len(data) // 3
    unit.power_on(service=False)
    wait_until(lambda: not unit.radio.in_coverage, "the cut")
    unit.power_off()
    unit.radio.in_coverage = True
    unit.power_on()
    wait_until(lambda: "0% received" in "".join(fleet("status")[1]["notes"]), "the stall")
    assert NOT_SERVED in fleet("status")[1]["notes"]
    with subprocess.Popen(tarcza_command("fleet", "serve", "--stalled-after", 1, *ground.options)) as serve:
        try:
            wait_until(lambda: fleet("status")[0] == 0, "the pack", 60)
            wait_until(lambda: not kept_topics(ground), "the broker's copy to go")
            caplog.clear()
            status, queued = fleet("push", signed_pack(3), "--unit", "absent", "--wait", 0)
            assert (status, queued["outcome"], caplog.text) == (1, "unconfirmed", "")
        finally:
            serve.kill()
    assert [file.read_bytes() for file in (unit.root / "var/lib/tarcza/packs").glob("*.pack")] == [data]


def kept_topics(ground):
    with ground.depot_client() as depot:
        wait_until(lambda: depot.publish("tarcza/fleet/v1/end", b"end") or depot.topics_with(b"end"))
        return [topic for topic, _ in depot.heard if "/kept/" in topic or "/pieces/" in topic]


def test_the_cab_learns_of_an_outage_that_closes_no_connection(ground, tmp_path):
    quick = {"keepalive_interval 60": "keepalive_interval 5", "restart_timeout 2 30": "restart_timeout 1"}
    with InstalledUnit(tmp_path, ground, UNIT, quick) as unit:
        unit.power_on()
        with unit.client("tarcza") as cab:

            def link():
                return [payload for topic, payload in list(cab.heard) if topic == OWN + "health/link"][-1:]

            for is_silent, expected in [(False, b"1"), (True, b"0")]:
                unit.radio.is_silent = is_silent
                wait_until(lambda expected=expected: link() == [expected], f"the link to be {expected}", 60)
            unit.radio.cut()
            unit.radio.is_silent, unit.radio.in_coverage = False, True
            wait_until(lambda: link() == [b"1"], "the link to return", 60)


def test_the_depot_hears_why_a_pack_is_refused_and_can_roll_back(fleet, unit, tmp_path):
    assert fleet("push", signed_pack(5), "--wait", 60)[1]["outcome"] == "in_use"
    status, refused = fleet("push", signed_pack(6, signer=None), "--wait", 60)
    assert (status, refused["outcome"], refused["detail"]) == (1, "refused", "is not signed")
    assert fleet("status")[1]["notes"][0] == "pack 6 refused: is not signed"
    assert "expected one above 5" in fleet("push", signed_pack(4), "--wait", 60)[1]["detail"]
    assert "holds a newer pack than version 4" in fleet("status")[1]["notes"][0]
    assert (
        fleet("push", signed_pack(4), "--rollback", 5, "--key", write_keys(tmp_path)[0], "--wait", 60)[0] == 0
    )
    assert fleet("status")[0] == 0


def test_the_ground_broker_keeps_each_party_to_its_own_topics(ground):
    other = "tarcza/v1/other/"
    everything = [*FORBIDDEN, OWN + "data/pack", OWN + "data/bulletin", "tarcza/fleet/v1/bulletin"]
    with (
        Client(ground.unit_port, ground.enrol(UNIT), client_id=UNIT) as own,
        ground.depot_client() as depot,
        # It even asks for the first unit's session.
        Client(ground.unit_port, ground.enrol("other"), client_id=UNIT) as rogue,
    ):
        for topic in [*everything, OWN + "health/link", f"tarcza/fleet/v1/sent/{UNIT}", other + "health"]:
            rogue.publish(topic, b"rogue")
        for topic in everything:
            depot.publish(topic, b"depot")
        wait_until(
            lambda: all(each.topics_with(b"depot") >= {everything[-1]} for each in (own, depot, rogue))
        )
    assert own.topics_with(b"depot") == set(everything[-3:])
    assert depot.topics_with(b"depot") == set(everything[-2:])
    assert rogue.topics_with(b"depot") == {"tarcza/fleet/v1/bulletin"}
    assert (own.topics_with(b"rogue"), depot.topics_with(b"rogue")) == (set(), {other + "health"})


def test_a_unit_certificate_does_not_open_the_depot_door(ground, capsys):
    stolen = ground.enrol(UNIT)
    assert (
        main(
            [
                "fleet",
                "status",
                *ground.options,
                "--cert",
                f"{stolen}/unit.crt",
                "--cert-key",
                f"{stolen}/unit.key",
            ]
        )
        == 2
    )
    assert f"broker 127.0.0.1:{ground.depot_port}" in capsys.readouterr().err


def test_a_ground_broker_in_the_wrong_hands_reaches_only_the_data_topics(tmp_path):
    """With no access list on the ground, it subscribes the unit's session to everything."""
    with (
        GroundSite(tmp_path, {"acl_file": "# acl_file"}) as ground,
        InstalledUnit(tmp_path, ground, UNIT) as unit,
        ground.depot_client() as intruder,
    ):
        certificates = ground.pki / "units" / UNIT
        with Client(ground.unit_port, certificates, client_id=UNIT, durable=True):
            pass
        unit.power_on(service=False)
        with unit.client("tarcza") as cab:
            wait_until(lambda: cab.topics_with(b"1") == {OWN + "health/link"}, "the link")
            cab.publish(OWN + "state", b"private")
            cab.publish(OWN + "health", b"private")
            wait_until(lambda: intruder.topics_with(b"private"), "the link's way up")
            before = unit.radio.bytes_down
            forged = b"forged" * 2000
            for topic in [*FORBIDDEN, OWN + "data/pack"]:
                intruder.publish(topic, forged)
            wait_until(lambda: OWN + "data/pack" in cab.topics_with(forged), "the last of them")
    assert unit.radio.bytes_down - before > len(FORBIDDEN) * len(forged), "the forgeries did cross the link"
    assert cab.topics_with(forged) == {OWN + "data/pack"}
    assert intruder.topics_with(b"private") == {OWN + "health"}


def test_a_stolen_unit_can_be_shut_out_as_the_access_list_says(tmp_path):
    shipped = (DEPLOY / "ground/ground.acl").read_text()
    (tmp_path / "edited.acl").write_text(shipped.replace("# user", "user").replace("# topic", "topic"))
    with (
        GroundSite(
            tmp_path, {"acl_file /etc/mosquitto/tarcza/ground.acl": f"acl_file {tmp_path}/edited.acl"}
        ) as ground,
        ground.depot_client() as depot,
        Client(ground.unit_port, ground.enrol(UNIT)) as stolen,
        Client(ground.unit_port, ground.enrol("other")) as other,
    ):
        stolen.publish(OWN + "health", b"report")
        other.publish("tarcza/v1/other/health", b"report")
        assert wait_until(lambda: depot.topics_with(b"report")) == {"tarcza/v1/other/health"}
