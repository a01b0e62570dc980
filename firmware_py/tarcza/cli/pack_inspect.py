"""`tarcza pack report`, `coverage`, `diff` and `query`."""

import argparse
import json
from pathlib import Path
from typing import Any

from tarcza.cli.arguments import number_between, refuse_overwriting
from tarcza.depot.inspection.diff import diff_packs, diff_text
from tarcza.depot.inspection.query import query_pack
from tarcza.domain.records import to_plain
from tarcza.domain.restriction import MAX_KM
from tarcza.files.atomic import write_output
from tarcza.pack.format import read_pack
from tarcza.reporting import TRAINING_NOTE
from tarcza.reporting.words import add_language_option


def add_commands(commands: "argparse._SubParsersAction[Any]") -> None:
    report = commands.add_parser("report", help="write a page with the map, profiles, coverage and findings")
    report.add_argument("pack", type=Path, metavar="PACK")
    report.add_argument("-o", "--output", type=Path, metavar="HTML", help="default: PACK's name with .html")
    add_language_option(report)
    report.set_defaults(act=_report)

    coverage = commands.add_parser(
        "coverage", help="say which routes and trains lack advice, and what to mend"
    )
    coverage.add_argument("pack", type=Path, metavar="PACK")
    coverage.add_argument("--all", action="store_true", help="list every train")
    coverage.add_argument("--json", action="store_true")
    coverage.set_defaults(act=_coverage)

    diff = commands.add_parser("diff", help="list what changed between two packs, raised limits first")
    diff.add_argument("old", type=Path, metavar="OLD")
    diff.add_argument("new", type=Path, metavar="NEW")
    diff.add_argument("--json", action="store_true")
    diff.set_defaults(act=_diff)

    query = commands.add_parser("query", help="show everything at a line and km, with its source rows")
    query.add_argument("pack", type=Path, metavar="PACK")
    query.add_argument("--line", required=True)
    query.add_argument("--km", type=number_between(-MAX_KM, MAX_KM), required=True)
    query.add_argument("--json", action="store_true")
    query.set_defaults(act=_query)


def _report(args: argparse.Namespace) -> int:
    # The other actions work without the depot's extras.
    from tarcza.depot.inspection.report import pack_report

    output = args.output or Path(f"{args.pack.name.removesuffix('.pack')}.html")
    refuse_overwriting(output, "page", args.pack)
    write_output(output, pack_report(read_pack(args.pack), args.lang).encode())
    print(f"Wrote {output}")
    return 0


def _coverage(args: argparse.Namespace) -> int:
    from tarcza.depot.inspection.coverage import pack_coverage
    from tarcza.depot.inspection.coverage_text import coverage_json, coverage_text

    pack = read_pack(args.pack)
    coverage = pack_coverage(pack)
    if args.json:
        print(json.dumps({"training": pack.info.training, **coverage_json(coverage)}))
    else:
        print(*[TRAINING_NOTE] * pack.info.training, *coverage_text(coverage, args.all), sep="\n")
    return 0


def _diff(args: argparse.Namespace) -> int:
    old, new = read_pack(args.old), read_pack(args.new)
    changes = diff_packs(old, new)
    training = old.info.training or new.info.training
    if args.json:
        print(json.dumps({"training": training, "changes": to_plain(changes)}))
    else:
        print(f"{TRAINING_NOTE}\n" * training + diff_text(changes))
    return 0


def _query(args: argparse.Namespace) -> int:
    answer = query_pack(read_pack(args.pack), args.line.strip(), args.km)
    print(json.dumps(answer.as_json()) if args.json else answer.as_text())
    return 0
