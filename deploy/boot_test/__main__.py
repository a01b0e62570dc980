"""usage, as root: PYTHONPATH=deploy python -m boot_test [--wheel WHEEL] [STEP]..."""

import argparse
import contextlib
import resource
import time
from pathlib import Path

from boot_test import image
from boot_test.desk import on_the_bench
from boot_test.machine import Machine
from boot_test.steps import STEPS


def main() -> None:
    parser = argparse.ArgumentParser(prog="boot_test", description="Boots an installed unit under qemu.")
    parser.add_argument("steps", nargs="*", metavar="STEP", help=f"of {', '.join(STEPS)}; by default all")
    parser.add_argument("--work", type=Path, default=Path("build/boot-test"), help="%(default)s")
    parser.add_argument("--wheel", type=Path, help="make a new card with this; else boot the last one")
    parser.add_argument("--processors", type=int, default=1, help="of the emulated board (%(default)s)")
    args = parser.parse_args()
    if unknown := set(args.steps) - set(STEPS):
        parser.error(f"no step {', '.join(sorted(unknown))}")
    work = args.work.resolve()
    work.mkdir(parents=True, exist_ok=True)
    if args.wheel:
        image.build(work, args.wheel)
    if not (work / "card.img").exists():
        parser.error(f"there is no card in {work} yet: give --wheel")
    print("This is emulation: time-outs are stretched, as deploy/boot_test/stretching.py says.", flush=True)
    began_s = time.monotonic()
    with Machine(work, args.processors) as machine, on_the_bench(work, machine) as desk:
        for name in args.steps or STEPS:
            print(f"{name}: {STEPS[name].__doc__}", flush=True)
            try:
                STEPS[name](desk)
            except BaseException:
                _keep_evidence(work, machine)
                raise
    cpu_s = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
    print(
        f"Passed in {(time.monotonic() - began_s) / 60:.0f} min, with {cpu_s / 60:.0f} min of processor time."
    )
    print(f"The screenshots and the recorded sound are in {work}.")


def _keep_evidence(work: Path, machine: Machine) -> None:
    with contextlib.suppress(OSError, RuntimeError):
        machine.screenshot(work / "failed.png")
        (work / "failed.log").write_text(machine.shell("journalctl -q -o short-monotonic", patience_s=120))
        print(f"The screen and the system's log are in {work}/failed.*")


main()
