"""The boot test is too slow for CI, so what would stop it at once is found here."""

from deploy.boot_test.stretching import _CONSTANTS, stretched
from tests.support.fleet import DEPLOY


def test_each_time_that_it_stretches_is_still_there():
    for file in _CONSTANTS:
        source = (DEPLOY.parent / "firmware_py" / file).read_bytes()
        assert stretched(file, source) != source
