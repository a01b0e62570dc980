"""The times that emulation stretches. The system's own are in guest/, each beside its real value.

An emulated processor is many times slower than a board's, and the page would rightly call every
state stale.
"""

import re

# Rows for unit.toml. The standstill and the trial are shortened instead.
CONFIGURED = {
    "cab": "page_dead_after_s = 60\npage_start_s = 900",
    "software": "standstill_s = 5\nstart_s = 600\ntrial_s = 10",
}
# No unit should set these, so they are changed in the wheel that is booted.
_CONSTANTS = {
    "tarcza/service/supervisor.py": {"STATE_EVERY_S": "3.0", "_AHEAD_EVERY_S": "5.0"},
    "tarcza/service/connection.py": {"_KEEPALIVE_S": "60", "_TIMEOUT_S": "30.0"},
    "tarcza/journal/recorder.py": {"BATCH_S": "2.0"},
    "tarcza/service/cab/sounder.py": {"_PAGE_GRACE_S": "80.0"},
    "tarcza/service/saver.py": {"_PATIENCE_S": "60.0"},
    "tarcza/service/software/observer.py": {"_SILENT_AFTER_S": "30.0"},
    "tarcza/service/software/updater.py": {"POLL_S": "2.0"},
    "tarcza/doctor/observe.py": {"_SERVICE_ANSWER_S": "60.0"},
    "tarcza/display/bridge.py": {"_KEEPALIVE_S": "60", "_HEARTBEAT_S": "10"},
    "tarcza/display/pages.py": {"_ALIVE_FOR_S": "60.0"},
    "tarcza/display/static/link/heartbeat.js": {"LOOK_EVERY_MS": "3000;"},
    "tarcza/display/app.py": {"_SOCKET_HEARTBEAT_S": "120"},
    "tarcza/display/static/link/connection.js": {"DEAD_AFTER_MS": "120000;", "REPLY_TIMEOUT_MS": "60000;"},
    "tarcza/display/static/link/unit.js": {
        "STALE_AFTER_MS": "120000;",
        "LIVE_AGAIN_WITHIN_MS": "100000;",
        "AHEAD_STALE_AFTER_S": "120;",
        "PING_TIMEOUT_MS": "60000;",
        "PING_EVERY_MS": "{ live: 20000, silent: 10000 };",
    },
}


def stretched(file: str, data: bytes) -> bytes:
    for name, value in _CONSTANTS.get(file, {}).items():
        data, count = re.subn(rf"(?m)^((?:const )?{name} = ).*".encode(), rf"\g<1>{value}".encode(), data)
        if count != 1:
            raise SystemExit(f"{file} has no constant {name} to stretch")
    return data
