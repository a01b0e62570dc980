import argparse
import json
import sys
from datetime import UTC, datetime, timedelta
from pathlib import Path

from tarcza.cli.arguments import add_show_action, refuse_overwriting
from tarcza.depot.kinds import naming_wrong_kind
from tarcza.depot.progress import shown_progress
from tarcza.depot.rules.bulletins import build_bulletin, describe_bulletin
from tarcza.depot.rules.terms import terms_of
from tarcza.depot.tables.dates import parse_moment
from tarcza.domain.errors import CheckFailed, InputError
from tarcza.domain.records import to_plain
from tarcza.files.atomic import write_output
from tarcza.files.text import read_bytes
from tarcza.pack.bulletin import (
    BULLETIN_FORMAT,
    MAX_BULLETIN_BYTES,
    decode_bulletin,
    encode_bulletin,
    read_bulletin,
)
from tarcza.pack.envelope import UntrustedData, unseal
from tarcza.pack.format import Pack, read_pack
from tarcza.pack.keys import load_private_key, load_public_keys

# A later time of issue would make old data look fresh in the cab.
_CLOCKS_DIFFER = timedelta(hours=1)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    actions = parser.add_subparsers(dest="action", required=True, metavar="ACTION")
    build = actions.add_parser("build", help="make a bulletin from the whole current list of restrictions")
    build.add_argument(
        "restrictions", type=Path, metavar="RESTRICTIONS", help="CSV, XLSX, or Dodatek 2 as PDF"
    )
    build.add_argument(
        "more", type=Path, nargs="*", metavar="MORE", help="further lists for the same bulletin"
    )
    build.add_argument("-o", "--output", type=Path, required=True, metavar="FILE", help="such as 12.bulletin")
    numbering = build.add_mutually_exclusive_group(required=True)
    numbering.add_argument("--number", type=int, metavar="N", help="higher than any bulletin sent before")
    numbering.add_argument("--after", type=Path, metavar="BULLETIN", help="take the number after this one's")
    build.add_argument("--key", type=Path, help="the private key to sign with")
    build.add_argument("--pack", type=Path, help="refuse rows that this pack cannot place")
    build.add_argument(
        "--withdraw", action="append", default=[], metavar="ID", help="lift one of that pack's restrictions"
    )
    build.add_argument("--issued", metavar="TIME", help="when the list was right (default: now)")
    build.add_argument("--name", default="", help="such as the depot's name")
    build.add_argument("--json", action="store_true", help="print JSON")
    add_show_action(actions, "bulletin")


def run(args: argparse.Namespace) -> int:
    return _build(args) if args.action == "build" else _show(args)


def _build(args: argparse.Namespace) -> int:
    refuse_overwriting(args.output, "bulletin", args.restrictions, *args.more, args.key, args.pack)
    number = read_bulletin(args.after).number + 1 if args.after else args.number
    pack = _read_pack(args.pack) if args.pack else None
    issued_utc = _issued_utc(args.issued)
    with shown_progress() as progress:
        bulletin, findings = build_bulletin(
            args.restrictions, number, issued_utc, args.name, pack, args.withdraw, args.more, progress
        )
    signer = load_private_key(args.key) if args.key else None
    data = encode_bulletin(bulletin, signer)
    listed = (*bulletin.restrictions, *bulletin.cautions, *bulletin.withdrawn, *bulletin.withdrawn_cautions)
    # A lone restriction fits on the line that reports the result.
    lone = (
        f" ({terms_of(bulletin.restrictions[0])})" if len(listed) == len(bulletin.restrictions) == 1 else ""
    )
    if not args.json and not lone:
        print(describe_bulletin(bulletin), flush=True)
    for finding in findings:
        print(f"{finding.severity}: {finding.source}: {finding.message}", file=sys.stderr)
    if pack is None:
        print("note: lines and km were not checked; give --pack to check them", file=sys.stderr)
    write_output(args.output, data)
    count, key_id = len(bulletin.restrictions), signer.key_id if signer else None
    if args.json:
        result = {"number": number, "issued_utc": issued_utc, "restrictions": count, "key_id": key_id}
        result |= {"withdrawn": len(bulletin.withdrawn), "notices": len(bulletin.cautions)}
        print(json.dumps(to_plain(result | {"findings": findings, "bulletin": bulletin})))
    else:
        signed = f"signed by key {key_id}" if key_id else "NOT SIGNED, so a unit in service will refuse it"
        print(f"{args.output}: bulletin {number}, restrictions: {count}{lone}, {signed}")
    return 0


def _read_pack(path: Path) -> Pack:
    with naming_wrong_kind(path, "pack"):
        return read_pack(path)


def _issued_utc(written: str | None) -> datetime:
    now = datetime.now(UTC).replace(microsecond=0)
    try:
        issued_utc = now if written is None else parse_moment(written, is_end=False)
    except ValueError as error:
        raise InputError(f"--issued: {error}") from None
    if issued_utc > now + _CLOCKS_DIFFER:
        raise InputError("--issued: the time is in the future")
    return issued_utc


def _show(args: argparse.Namespace) -> int:
    file, trusted = str(args.bulletin), load_public_keys(args.key) if args.key else None
    try:
        with naming_wrong_kind(args.bulletin, "bulletin"):
            data = read_bytes(args.bulletin, MAX_BULLETIN_BYTES)
            bulletin = decode_bulletin(data, file, trusted)
    except UntrustedData as error:
        raise CheckFailed(str(error)) from None
    key_id = unseal(data, "bulletin", BULLETIN_FORMAT, file).key_id
    if args.json:
        print(json.dumps(to_plain(bulletin) | {"key_id": key_id, "verified": bool(args.key)}))
    else:
        checked = "verified" if args.key else "not checked (give --key)"
        print(describe_bulletin(bulletin))
        print(f"Signature: key {key_id}, {checked}" if key_id else "Not signed")
    return 0
