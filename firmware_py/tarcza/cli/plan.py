import argparse
import json
from datetime import date, datetime, time
from pathlib import Path

from tarcza.advisor.eco.figures import missing_figures
from tarcza.cli.arguments import number_between, refuse_overwriting
from tarcza.domain.errors import InputError
from tarcza.domain.railway import LOCAL_ZONE
from tarcza.domain.timetable import Journey
from tarcza.domain.train import MAX_SPEED_KMH, Train
from tarcza.domain.units import to_ms
from tarcza.files.atomic import write_output
from tarcza.files.text import read_toml_record
from tarcza.pack.format import Pack, read_pack
from tarcza.planning.on_pack import plan_journey, plan_route
from tarcza.planning.page import plan_page, plan_text
from tarcza.planning.plans import Plan, Request, plan_track
from tarcza.planning.track import MAX_TRACK_M, read_track
from tarcza.reporting.words import add_language_option

_ROUTES_NAMED = 20
_LONGEST_S = 4 * 86_400


def add_arguments(parser: argparse.ArgumentParser) -> None:
    place, speed = number_between(-MAX_TRACK_M, MAX_TRACK_M), number_between(0, MAX_SPEED_KMH)
    source = parser.add_mutually_exclusive_group(required=True)
    source.add_argument("--track", type=Path, metavar="FILE", help="a track in TTOBench's format")
    source.add_argument("--pack", type=Path, help="a route pack, with --route or --journey")
    parser.add_argument("--train", type=Path, metavar="FILE", required=True, help="the train file")
    way = parser.add_mutually_exclusive_group()
    way.add_argument("--route", metavar="ID", help="a route of the pack, run without a stop")
    way.add_argument("--journey", metavar="NUMBER", help="a train of the pack's timetable, by number or id")
    parser.add_argument("--day", type=_day, metavar="DATE", help="whose restrictions count (default: all)")
    parser.add_argument("--from-m", type=place, metavar="A", help="default: the start")
    parser.add_argument("--to-m", type=place, metavar="B", help="default: the end")
    seconds = number_between(0, _LONGEST_S)
    parser.add_argument("--seconds", type=seconds, metavar="S", help="default: the fastest run plus 10%%")
    parser.add_argument("--start-kmh", type=speed, default=0.0, metavar="V", help="default: 0")
    parser.add_argument("--end-kmh", type=speed, default=0.0, metavar="V", help="default: 0")
    parser.add_argument("-o", "--output", "--html", type=Path, metavar="HTML", help="draw the plan as a page")
    add_language_option(parser)
    parser.add_argument("--json", action="store_true", help="print JSON")
    parser.epilog = "Where the time cannot be kept, the plan is the fastest run, and says how late it is."


def run(args: argparse.Namespace) -> int:
    refuse_overwriting(args.output, "page", args.track, args.pack, args.train)
    train = read_toml_record(Train, args.train)
    if missing := missing_figures(train):
        raise InputError(f'a plan needs {", ".join(missing)}, or a type such as vehicle = "EN76"', args.train)
    plan = _plan(args, train)
    if args.output:
        write_output(args.output, plan_page(plan, args.lang).encode())
    print(json.dumps(plan.as_plain()) if args.json else plan_text(plan))
    return 0


def _plan(args: argparse.Namespace, train: Train) -> Plan:
    request = Request(args.from_m, args.to_m, args.seconds, to_ms(args.start_kmh), to_ms(args.end_kmh))
    if args.track:
        if args.route or args.journey or args.day:
            raise InputError("--route, --journey and --day go with --pack, not with --track")
        return plan_track(read_track(args.track), train, request)
    pack = read_pack(args.pack)
    only_route = next(iter(pack.routes)) if len(pack.routes) == 1 else None
    if not args.journey and (route_id := args.route or only_route) in pack.routes:
        noon = args.day and datetime.combine(args.day, time(12), LOCAL_ZONE)
        return plan_route(pack, pack.routes[route_id], train, request, noon)
    if args.route or not (args.journey or (train.number and len(pack.journeys))):
        known = ", ".join(list(pack.routes)[:_ROUTES_NAMED]) or "none"
        cause = f"has no route {args.route!r}" if args.route else "needs --route or --journey"
        raise InputError(f"{cause}; its routes: {known}", args.pack)
    if request != Request():
        raise InputError("a timetabled train has its own places and times: give them only with --route")
    journey = _journey(pack, args.journey or train.number, args.day)
    return plan_journey(pack, journey, train, args.day and journey.days.moment_utc(args.day, journey.start_s))


def _journey(pack: Pack, name: str, day: date | None) -> Journey:
    by_id = pack.journeys.get(name)
    found = [by_id] if by_id else list(pack.journeys.numbered(name, day))
    if not found:
        raise InputError(f"has no train {name!r}" + (f" on {day}" if day else ""), pack.file)
    if len({journey.calls for journey in found}) > 1:
        ids = ", ".join(journey.id for journey in found[:_ROUTES_NAMED])
        raise InputError(f"has several trains {name}: give --day, or --journey with one of: {ids}", pack.file)
    return found[0]


def _day(text: str) -> date:
    try:
        day = date.fromisoformat(text)
    except ValueError:
        day = date.min
    if not 2000 <= day.year <= 2200:
        raise argparse.ArgumentTypeError(f"expected a date such as 2026-12-13, found {text!r}")
    return day
