"""Software, keys, sound and the card, in scratch roots and image files."""

import shutil
import subprocess

import pytest

from tarcza.service.config import read_config
from tests.support.fleet import DEPLOY, install
from tests.support.keys import DEPOT_KEY, STRANGER_KEY, write_keys
from tests.support.needs import tool_path
from tests.support.releases import signed_release, write_release_keys

CARDS = {"Headphones": {}, "vc4hdmi0": {"eld#0": "sad_count\t0"}, "vc4hdmi1": {"eld#0": "sad_count\t2"}}


def add_card(root, name, files):
    folder = root / f"proc/asound/card{len(list(root.glob('proc/asound/*')))}"
    (folder / "pcm0p").mkdir(parents=True)
    for file, text in (files | {"id": name}).items():
        (folder / file).write_text(text + "\n")


def succeed(root, *options):
    result = install(root, *options)
    assert result.returncode == 0, result.stderr
    return read_config(root / "etc/tarcza/unit.toml")


def installed_release(root):
    return int(subprocess.check_output([root / "opt/tarcza/base/bin/python", "-I", "-m", "tarcza"]))


@pytest.fixture(scope="module")
def first_run(tmp_path_factory):
    folder = tmp_path_factory.mktemp("installed")
    root = folder / "root"
    for name, files in CARDS.items():
        add_card(root, name, files)
    (root / "etc").mkdir()
    (root / "etc/fstab").write_text("LABEL=tarcza  /var/lib/tarcza  ext4  noatime,nofail,noexec  0  2\n")
    (folder / "1.release").write_bytes(signed_release(1))
    keys = ["--key", write_keys(folder)[1], "--release-key", write_release_keys(folder)[1]]
    succeed(root, "--unit", "u", *keys, "--release", folder / "1.release", "--gnss", "2c7c:0125")
    return root


@pytest.fixture
def root(first_run, tmp_path):
    return shutil.copytree(first_run, tmp_path / "root", symlinks=True)


def test_a_first_run_from_a_release(first_run):
    config, units = read_config(first_run / "etc/tarcza/unit.toml"), first_run / "etc/systemd/system"
    assert (config.cab.screen, config.cab.sound, config.gnss.port) == (True, "vc4hdmi1", "/dev/tarcza-gnss*")
    assert "TARCZA_SOUND=vc4hdmi1" in (units / "tarcza-kiosk.service").read_text()
    assert (units / "multi-user.target.wants/tarcza-updater.service").is_symlink()
    assert str((units / "gpsd.socket").readlink()) == "/dev/null"
    assert (installed_release(first_run), "noexec" in (first_run / "etc/fstab").read_text()) == (1, False)


def test_a_usb_speaker_goes_first_and_a_modem_keeps_its_other_ports(root):
    add_card(root, "Speaker", {"usbid": "0d8c:0014"})
    config = succeed(root, "--sound", "auto", "--gnss", "2c7c:0125@1")
    rule = (root / "etc/udev/rules.d/70-tarcza-serial.rules").read_text()
    assert (config.cab.sound, config.gnss.port) == ("Speaker", "/dev/tarcza-gnss")
    assert ('INTERFACE_NUM}=="01"' in rule, "PORT_IGNORE" in rule, "DEVICE_IGNORE" in rule) == (
        True,
        True,
        False,
    )


def test_software_that_fails_to_install_leaves_the_old_and_a_good_one_replaces_it(root, tmp_path):
    file = tmp_path / "next.release"
    for data, cause in [
        (signed_release(2, DEPOT_KEY), "no signature of a trusted release key"),
        (signed_release(2)[:-99], "not a whole release"),
        (signed_release(2, machine="vax"), "on vax"),
        (signed_release(2, run="import forgotten"), "the software in use is unchanged"),
    ]:
        file.write_bytes(data)
        result = install(root, "--release", file)
        assert (result.returncode, cause in result.stderr, installed_release(root)) == (2, True, 1), (
            result.stderr
        )
    file.write_bytes(signed_release(2))
    succeed(root, "--release", file)
    assert (installed_release(root), len(list(root.glob("opt/tarcza/copies/*")))) == (2, 1)


def test_under_overlayroot_a_rotated_key_reaches_the_card_and_no_software_is_touched(
    first_run, root, tmp_path
):
    card = shutil.copytree(first_run, root / "media/root-ro", symlinks=True)
    (tmp_path / "new.pub").write_bytes(STRANGER_KEY.public.pem())
    config = root / "etc/tarcza/unit.toml"
    config.write_text(config.read_text().replace("cab_a_m = 0.0", "cab_a_m = 3.5"))
    before = {path: path.lstat().st_ctime_ns for path in root.glob("**/copies/**/*")}
    # With the copy of the installer that the unit keeps.
    options = ["--root", root, "--key", tmp_path / "new.pub", "--remove-key", "depot", "--language", "sk"]
    subprocess.run([root / "opt/tarcza/setup/install.sh", *options], check=True, capture_output=True)
    for each in (root, card):
        assert [path.name for path in each.glob("etc/tarcza/keys/*")] == ["new.pub"]
        assert "--language sk" in (each / "etc/systemd/system/tarcza-display.service").read_text()
        assert read_config(each / "etc/tarcza/unit.toml").vehicle.antenna_to_cab_a_m == 3.5
    assert {path: path.lstat().st_ctime_ns for path in root.glob("**/copies/**/*")} == before


def test_a_card_of_release_0_1_gets_new_files_only_with_new_software(tmp_path):
    opt = tmp_path / "root/opt/tarcza"
    for name in ("pyvenv.cfg", "bin/tarcza", "bin/pip", "lib/python3.11/site-packages/tarcza/__init__.py"):
        (opt / name).parent.mkdir(parents=True, exist_ok=True)
        (opt / name).write_text("old")
    assert "holds release 0.1" in install(tmp_path / "root", "--unit", "u").stderr
    assert (opt / "bin/tarcza").read_text() == "old"
    (tmp_path / "1.release").write_bytes(signed_release(1))
    software = ["--release", tmp_path / "1.release", "--release-key", write_release_keys(tmp_path)[1]]
    succeed(tmp_path / "root", "--unit", "u", *software)
    assert (installed_release(tmp_path / "root"), (opt / "lib").exists()) == (1, False)


def test_one_key_may_not_sign_both_and_a_read_only_root_needs_a_data_partition(root, tmp_path):
    assert "a key of its own" in install(root, "--release-key", write_keys(tmp_path)[1]).stderr
    assert "needs a data partition" in install(tmp_path / "new", "--unit", "u", "--read-only", "yes").stderr


def test_a_card_gets_its_data_partition_and_keeps_its_root(tmp_path):
    def run(tool, *arguments, **more):
        return subprocess.run(
            [tool_path(tool), *arguments], check=True, capture_output=True, text=True, **more
        ).stdout

    card, root_at = tmp_path / "card.img", 9 * 2**20
    with card.open("wb") as file:
        file.truncate(2200 * 2**20)
    (tmp_path / "files").mkdir()
    (tmp_path / "files/hello").write_text("still here")
    run("sfdisk", "--no-tell-kernel", card, input="1MiB,8MiB,c\n9MiB,600MiB\n")
    run("mkfs.ext4", "-E", f"offset={root_at}", "-d", tmp_path / "files", card, "600m")
    prepare = [DEPLOY / "prepare-card", card]
    assert (
        "less than 1 GB"
        in subprocess.run([*prepare, "2"], capture_output=True, text=True, check=False).stderr
    )
    subprocess.run([*prepare, "1"], check=True, capture_output=True)
    assert run("debugfs", "-R", "cat hello", f"{card}?offset={root_at}") == "still here"
    assert "Block count:              262144" in run("dumpe2fs", "-h", f"{card}?offset={root_at}")
    assert 'LABEL="tarcza"' in run("blkid", "-p", "--offset", str(root_at + 2**30), card)
    assert subprocess.run([*prepare, "1"], capture_output=True, check=False).returncode == 2
