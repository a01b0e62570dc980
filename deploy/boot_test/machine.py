"""The emulated board. Run as a script it is the bench's power switch: `machine.py MONITOR off|on`."""

import json
import socket
import subprocess
import sys
import time
from pathlib import Path
from typing import Any, Self

_KERNEL_LINE = (
    "root=/dev/vda2 ro console=ttyS0 panic=0 tsc=reliable no_timer_check quiet"
    # Code that stays at its address is translated only once.
    " mitigations=off nokaslr norandmaps"
)
_END = "status of the boot test's command: "


def ask(monitor: Path, command: str, **arguments: object) -> Any:
    with socket.socket(socket.AF_UNIX) as channel:
        channel.connect(str(monitor))
        with channel.makefile("rw") as stream:
            for request in ({"execute": "qmp_capabilities"}, {"execute": command, "arguments": arguments}):
                print(json.dumps(request), file=stream, flush=True)
                answer = next(each for each in map(json.loads, stream) if each.keys() & {"return", "error"})
    if "error" in answer:
        raise RuntimeError(f"qemu refuses {command}: {answer['error']['desc']}")
    return answer["return"]


class Machine:
    """It starts with its power off. Its first sound card leads nowhere, like a Pi's headphone jack."""

    def __init__(self, work: Path, processors: int) -> None:
        self.monitor, self.recording = work / "monitor", work / "sound.wav"
        self.broker_port, self._shell_port = _free_port(), _free_port()
        forwards = (
            f"hostfwd=tcp:127.0.0.1:{self.broker_port}-:1884,hostfwd=tcp:127.0.0.1:{self._shell_port}-:2300"
        )
        options = f"""
            -S -nodefaults -display none -accel tcg -machine pc -cpu Nehalem -smp {processors} -m 2048
            -qmp unix:monitor,server=on,wait=off -kernel root/vmlinuz -initrd root/initrd.img
            -drive file=card.img,format=raw,if=virtio -device virtio-rng-pci -device i6300esb
            -netdev user,id=net,restrict=on,{forwards} -device virtio-net-pci,netdev=net,romfile=
            -serial file:console.log -chardev pty,id=gnss -serial chardev:gnss
            -device qemu-xhci -chardev pty,id=odometer -device usb-serial,chardev=odometer,always-plugged=on
            -device virtio-gpu-pci,xres=800,yres=480 -audiodev none,id=jack -device ES1370,audiodev=jack
            -audiodev wav,id=speaker,path=sound.wav,out.frequency=16000,out.channels=1
            -device intel-hda -device hda-output,audiodev=speaker
        """
        self.monitor.unlink(missing_ok=True)
        command = ["qemu-system-x86_64", *options.split(), "-append", _KERNEL_LINE]
        self._process = subprocess.Popen(command, cwd=work, stdout=subprocess.DEVNULL)
        while not self.monitor.exists():
            if self._process.poll() is not None:
                raise RuntimeError("qemu did not start")
            time.sleep(0.1)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._process.terminate()
        self._process.wait()

    def terminal(self, name: str) -> str:
        devices = ask(self.monitor, "query-chardev")
        return next(str(each["filename"]).removeprefix("pty:") for each in devices if each["label"] == name)

    def switch_command(self, position: str) -> tuple[str, ...]:
        return (sys.executable, "-I", __file__, str(self.monitor), position)

    def shell(self, script: str, patience_s: float = 900) -> str:
        """Runs it as root in the guest, and raises if it fails."""
        with socket.create_connection(("127.0.0.1", self._shell_port), patience_s) as channel:
            channel.sendall(f'(set -e\n{script}\n) </dev/null 2>&1; echo "{_END}$?"; exit\n'.encode())
            with channel.makefile(errors="replace") as stream:
                said, _, status = stream.read().rpartition(_END)
        if status.strip() != "0":
            raise RuntimeError(f"`{script}` failed in the guest: {said}")
        return said.strip()

    def plug_stick(self, image: Path) -> None:
        """It may be written to, and calls itself a fixed disk, as many real ones do."""
        ask(
            self.monitor,
            "human-monitor-command",
            **{"command-line": f"drive_add 0 if=none,id=stick,format=raw,file={image.name}"},
        )
        ask(self.monitor, "device_add", driver="usb-storage", id="stick", drive="stick", removable=False)

    def pull_stick(self) -> None:
        ask(self.monitor, "device_del", id="stick")

    def screenshot(self, file: Path) -> bytes:
        """Saves a PNG, and returns the pixels as RGB."""
        raw = file.with_suffix(".ppm")
        ask(self.monitor, "screendump", filename=str(raw))
        ask(self.monitor, "screendump", filename=str(file), format="png")
        pixels = raw.read_bytes().split(b"\n", 3)[3]
        raw.unlink()
        return pixels


def _free_port() -> int:
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return int(probe.getsockname()[1])


if __name__ == "__main__":
    # A reset loses all that the guest has not written to its card, as a power cut does.
    for step in ("stop", "system_reset") if sys.argv[2] == "off" else ("cont",):
        ask(Path(sys.argv[1]), step)
