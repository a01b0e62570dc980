import argparse
import sys
from datetime import datetime
from pathlib import Path

from tarcza.cli.arguments import refuse_overwriting
from tarcza.depot.journeys.exports import as_csv, as_gpx
from tarcza.depot.journeys.page import journey_page
from tarcza.depot.journeys.record import read_record
from tarcza.domain.errors import InputError
from tarcza.domain.railway import LOCAL_ZONE
from tarcza.files.atomic import write_output
from tarcza.journal.reader import Journal
from tarcza.reporting.words import add_language_option


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("journal", type=Path, metavar="JOURNAL", help="its folder, or one of its files")
    parser.add_argument("-o", "--output", type=Path, metavar="HTML", help="write the page")
    parser.add_argument("--csv", type=Path, metavar="FILE", help="write the states, about one a second")
    parser.add_argument("--gpx", type=Path, metavar="FILE", help="write the satellite fixes")
    parser.add_argument("--from", dest="since", type=_moment, metavar="TIME", help="such as 2026-12-13T06:00")
    parser.add_argument("--to", dest="until", type=_moment, metavar="TIME", help="Polish time, unless zoned")
    add_language_option(parser)


def run(args: argparse.Namespace) -> int:
    for output in (args.output, args.csv, args.gpx):
        refuse_overwriting(output, "report", args.journal)
    record = read_record(Journal(args.journal), args.since, args.until)
    for happening in record.happenings:
        if happening.is_problem:
            print(f"warning: {happening.text}", file=sys.stderr)
    if not record.moments:
        within = " in that time" if args.since or args.until else ""
        raise InputError(f"holds no advice{within}", args.journal)
    if args.output:
        write_output(args.output, journey_page(record, args.lang).encode())
    if args.csv:
        write_output(args.csv, as_csv(record))
    if args.gpx:
        write_output(args.gpx, as_gpx(record))
    print(record.summary.as_text(), end="")
    for working in record.timekeeping.workings:
        print(working.as_text())
    return 0


def _moment(text: str) -> datetime:
    try:
        moment = datetime.fromisoformat(text)
    except ValueError:
        raise argparse.ArgumentTypeError(
            f"expected a time such as 2026-12-13T06:00, found {text!r}"
        ) from None
    return moment if moment.tzinfo else moment.replace(tzinfo=LOCAL_ZONE)
