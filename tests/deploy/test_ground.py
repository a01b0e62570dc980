"""The ground's installer, in a scratch root."""

import subprocess

from tests.support.fleet import DEPLOY, make_certificate


def install(pki, root):
    return subprocess.run([DEPLOY / "ground/install", pki, root], capture_output=True, text=True, check=False)


def test_the_broker_comes_with_its_resumer_and_a_stolen_unit_stays_shut_out(tmp_path):
    pki, root = tmp_path / "pki", tmp_path / "root"
    make_certificate(pki, "broker", "ground.example", "localhost")
    assert "depot.key is missing" in install(pki, root).stderr
    make_certificate(pki, "depot")
    assert install(pki, root).returncode == 0
    assert (root / "etc/systemd/system/multi-user.target.wants/tarcza-fleet.service").is_symlink()
    acl, shut_out = root / "etc/mosquitto/tarcza/ground.acl", "user ep07-1001\ntopic deny #\n"
    acl.write_text("pattern read of/an/older/release\n" + shut_out)
    assert install(pki, root).returncode == 0
    assert acl.read_text() == (DEPLOY / "ground/ground.acl").read_text() + shut_out


def test_a_certificate_that_the_resumer_would_refuse_is_found_before_anything_is_written(tmp_path):
    make_certificate(tmp_path, "broker", "ground.example")
    make_certificate(tmp_path, "depot")
    result = install(tmp_path, tmp_path / "root")
    assert (result.returncode, (tmp_path / "root").exists()) == (2, False)
    assert "must also name localhost" in result.stderr
