"""`tarcza journey`: sign a timetable card for units, which take it without a new pack."""

import argparse
import json
import sys
from dataclasses import replace
from datetime import UTC, datetime
from pathlib import Path

from tarcza.cli.arguments import add_show_action, refuse_overwriting
from tarcza.depot.summary import finding_text
from tarcza.depot.timetables.listing import days_text
from tarcza.domain.errors import CheckFailed, InputError
from tarcza.domain.finding import Finding
from tarcza.domain.records import to_plain
from tarcza.domain.timetable import Journey, clock_text, train_numbers
from tarcza.files.atomic import write_output
from tarcza.pack.envelope import UntrustedData
from tarcza.pack.format import read_pack
from tarcza.pack.journeys import JOURNEY_SUFFIX, encode_journey, read_journey
from tarcza.pack.keys import load_private_key, load_public_keys


def add_arguments(parser: argparse.ArgumentParser) -> None:
    actions = parser.add_subparsers(dest="action", required=True, metavar="ACTION")
    build = actions.add_parser("build", help="make a journey from a timetable card")
    build.add_argument("card", type=Path, metavar="CARD", help="the PDF as SKRJ prints it")
    build.add_argument(
        "-o", "--output", type=Path, metavar="FILE", help=f"default: its id with {JOURNEY_SUFFIX}"
    )
    build.add_argument("--key", type=Path, help="the private key to sign with")
    build.add_argument(
        "--pack", type=Path, help="the units' pack: keep what its lines hold, and compare speeds"
    )
    build.add_argument("--train", metavar="NUMBER", help="which card, of several in one PDF")
    build.add_argument("--json", action="store_true", help="print JSON")
    add_show_action(actions, "journey")


def run(args: argparse.Namespace) -> int:
    return _build(args) if args.action == "build" else _show(args)


def _build(args: argparse.Namespace) -> int:
    from tarcza.depot.timetables.journeys import place_card
    from tarcza.depot.timetables.reader import read_timetable

    timetable = read_timetable(args.card)
    if timetable.kind != "card":
        raise InputError(
            "is a GTFS feed, not a card: list it under [sources] timetable in a recipe", args.card
        )
    wanted = set(train_numbers(args.train or ""))
    trains = [
        t for t in timetable.trains if args.train in (None, t.id) or wanted & set(train_numbers(t.number))
    ]
    if len(trains) != 1:
        held = ", ".join(train.id for train in timetable.trains)
        raise InputError(f"holds the cards {held}: choose one with --train", args.card)
    lines = {line.id: line for line in read_pack(args.pack).lines()} if args.pack else None
    # A unit replaces a journey only with a later one, and a card without its title page has no date.
    placed = place_card(replace(trains[0], issued=trains[0].issued or datetime.now(UTC)), lines)
    if placed.journey is None:
        raise CheckFailed(f"{args.card}: no journey is written: {'; '.join(placed.problems)}")
    findings = [Finding("train_off_map", "warning", problem) for problem in placed.problems]
    findings += [*timetable.findings, *placed.findings]
    output = args.output or Path(placed.journey.id + JOURNEY_SUFFIX)
    refuse_overwriting(output, "journey", args.card, args.key, args.pack)
    signer = load_private_key(args.key) if args.key else None
    write_output(output, encode_journey(placed.journey, signer))
    if args.json:
        about = {"file": str(output), "key_id": signer.key_id if signer else None}
        print(json.dumps({**_plain(placed.journey), **about, "findings": to_plain(findings)}))
        return 0
    for finding in findings:
        print(finding_text(finding), file=sys.stderr)
    if lines is None:
        print(
            "note: a unit refuses a journey on a line that its pack lacks; give --pack to check",
            file=sys.stderr,
        )
    signature = f"by key {signer.key_id}" if signer else "none (sign with --key)"
    print(*_described(placed.journey), f"  signature  {signature}", f"Wrote {output}", sep="\n")
    return 0


def _show(args: argparse.Namespace) -> int:
    try:
        journey = read_journey(args.journey, load_public_keys(args.key) if args.key else None)
    except UntrustedData as error:
        raise CheckFailed(str(error)) from None
    if args.json:
        print(json.dumps({**_plain(journey), "signature_checked": bool(args.key)}))
    else:
        print(
            *_described(journey),
            f"  signature  {'good' if args.key else 'NOT CHECKED (give --key)'}",
            sep="\n",
        )
    return 0


def _plain(journey: Journey) -> dict[str, object]:
    plain = {key: value for key, value in to_plain(journey).items() if key != "days"}
    return {
        "id": journey.id,
        "number": journey.number,
        **plain,
        "running_days": [day.isoformat() for day in journey.days.dates()],
    }


def _described(journey: Journey) -> list[str]:
    length_km = sum(abs(leg.km_to - leg.km_from) for leg in journey.route.legs)
    off_map = f", and {journey.off_map_km:.1f} km off the map" if journey.off_map_km else ""
    times = f"{clock_text(journey.start_s)} to {clock_text(journey.end_s)}"
    return [
        f"{journey.category} {journey.number}, {journey.origin} - {journey.destination}".strip(),
        f"  runs       {days_text(journey.days)}, {times}",
        f"  route      {journey.route.name}: {length_km:.1f} km{off_map}",
        f"  lines      {', '.join(leg.line for leg in journey.route.legs)}",
        f"  holds      {len(journey.calls)} calls, {len(journey.speeds)} speeds",
    ]
