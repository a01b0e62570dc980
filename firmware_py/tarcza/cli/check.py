import argparse
import json
from datetime import date, datetime
from pathlib import Path

from tarcza.advisor.rules.check import check_departure
from tarcza.cli.arguments import refuse_overwriting
from tarcza.depot.rules.check_sheet import as_html, as_text
from tarcza.domain.errors import CheckFailed, InputError
from tarcza.domain.railway import LOCAL_ZONE
from tarcza.domain.records import to_plain
from tarcza.domain.route import Route
from tarcza.domain.timetable import Journey
from tarcza.domain.train import Train
from tarcza.files.atomic import write_output
from tarcza.files.text import read_toml_record
from tarcza.pack.format import Pack, read_pack
from tarcza.pack.journeys import JOURNEY_SUFFIX, read_journey
from tarcza.reporting.words import add_language_option

_ROUTES_NAMED = 20
_LONGEST_PATH = 255


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--pack", type=Path, required=True, help="the route pack")
    parser.add_argument("--train", type=Path, required=True, help="the train file")
    run_of = parser.add_mutually_exclusive_group()
    run_of.add_argument("--route", metavar="ID", help="needed if the pack has several")
    run_of.add_argument(
        "--journey", "--number", metavar="TRAIN", help="a train's number or id in the pack, or a journey file"
    )
    parser.add_argument(
        "--date", type=_day, metavar="YYYY-MM-DD", help="the day that the train sets out (default: today)"
    )
    parser.add_argument("--html", type=Path, metavar="FILE", help="also write a page to print")
    parser.add_argument("--json", action="store_true", help="print JSON")
    add_language_option(parser)
    parser.epilog = "The exit status is 1 unless the train passes. Missing data is never a pass."


def run(args: argparse.Namespace) -> int:
    refuse_overwriting(args.html, "page", args.pack, args.train, Path(args.journey) if args.journey else None)
    pack, train = read_pack(args.pack), read_toml_record(Train, args.train)
    day = args.date or datetime.now(LOCAL_ZONE).date()
    wanted = args.journey
    if wanted is None and args.route is None and train.number and pack.journeys.numbered(train.number):
        wanted = train.number
    journey = None if wanted is None else _journey(pack, wanted, day, args.date is not None)
    check = check_departure(pack, journey.route if journey else _route(pack, args.route), train, journey)
    if args.html:
        write_output(args.html, as_html(check, args.lang, day).encode())
    plain = to_plain(check) | {"date": day.isoformat()}
    print(json.dumps(plain) if args.json else as_text(check, args.lang, day).rstrip())
    return 0 if check.verdict == "pass" else CheckFailed.exit_status


def _day(text: str) -> date:
    try:
        return date.fromisoformat(text)
    except ValueError:
        raise argparse.ArgumentTypeError("expected a date such as 2026-03-14") from None


def _journey(pack: Pack, wanted: str, day: date, is_day_given: bool) -> Journey:
    if wanted.endswith(JOURNEY_SUFFIX) or (len(wanted) < _LONGEST_PATH and Path(wanted).is_file()):
        journey = read_journey(Path(wanted))
        if lacking := {leg.line for leg in journey.route.legs}.difference(pack.line_ids):
            raise InputError(f"runs on line {min(lacking)}, which {pack.file} lacks", wanted)
        return journey
    if by_id := pack.journeys.get(wanted):
        return by_id
    numbered = pack.journeys.numbered(wanted)
    if not numbered:
        raise InputError(f"has no train {wanted[:40]!r}; `tarcza pack coverage` lists its trains", pack.file)
    running = [journey for journey in numbered if journey.days.runs_on(day)]
    if not running and is_day_given:
        raise InputError(f"train {wanted} does not run on {day}", pack.file)
    found = running or numbered
    if len({(one.route.legs, one.speeds, one.required_brake_percent) for one in found}) > 1:
        ids = ", ".join(one.id for one in found[:_ROUTES_NAMED])
        raise InputError(f"train {wanted} has several routes; give --date, or one of: {ids}", pack.file)
    return found[0]


def _route(pack: Pack, route_id: str | None) -> Route:
    if route_id is None and len(pack.routes) == 1:
        (route_id,) = pack.routes
    if route_id in pack.routes:
        return pack.routes[route_id]
    if not pack.routes and len(pack.journeys):
        raise InputError("has only timetabled trains: give --journey with a train's number", pack.file)
    if not pack.routes:
        raise InputError("has no route to check against: add a [[route]] to its recipe", pack.file)
    known = ", ".join(list(pack.routes)[:_ROUTES_NAMED]) + ("..." if len(pack.routes) > _ROUTES_NAMED else "")
    cause = "has several routes" if route_id is None else f"has no route {route_id!r}"
    raise InputError(f"{cause}; give --route with one of: {known}", pack.file)
