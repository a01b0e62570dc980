"""Reading every file that a recipe names, once, with the depot's corrections applied."""

import functools
import hashlib
import itertools
import re
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from tarcza.depot.corrections import Corrections
from tarcza.depot.dodatek import Dodatek, read_dodatek
from tarcza.depot.editions import Edition, edition_of
from tarcza.depot.kinds import naming_wrong_kind
from tarcza.depot.maps.files import map_format, read_map
from tarcza.depot.maps.model import KmPost, MapData, Station
from tarcza.depot.names import fold
from tarcza.depot.progress import Progress
from tarcza.depot.recipe import RecipeFile
from tarcza.depot.recipe_paths import DEFAULT_CORRECTIONS as DEFAULT_CORRECTIONS
from tarcza.depot.recipe_paths import corrections_path, existing_files, short_names
from tarcza.depot.rules import read_points, read_restrictions
from tarcza.depot.sources.gradients import GRADIENT_COLUMNS
from tarcza.depot.sources.km_posts import KM_POST_COLUMNS, read_km_posts
from tarcza.depot.sources.posts import POST_COLUMNS, STATION_COLUMNS, read_stations
from tarcza.depot.sources.sections import LENGTH_COLUMNS, SECTION_COLUMNS
from tarcza.depot.sources.speeds import SPEED_COLUMNS
from tarcza.depot.survey.attempt import Tracks
from tarcza.depot.survey.sketches import with_shapes
from tarcza.depot.tables import Column, Row, read_each, read_table
from tarcza.depot.timetables.reader import read_timetable
from tarcza.domain.errors import InputError
from tarcza.domain.finding import Finding
from tarcza.domain.line import Post
from tarcza.domain.points import Point
from tarcza.domain.railway import Source
from tarcza.domain.restriction import Restriction
from tarcza.pack.format import SourceFile

LINE_TABLES: dict[str, Sequence[Column]] = {
    "posts": POST_COLUMNS,
    "speeds": SPEED_COLUMNS,
    "gradients": GRADIENT_COLUMNS,
    "sections": SECTION_COLUMNS,
    "lengths": LENGTH_COLUMNS,
}


class Inputs:
    """`findings` are about the files; those about a line's rows come when the line is built."""

    def __init__(self, recipe_file: RecipeFile, progress: Progress) -> None:
        self._recipe_file, self._progress = recipe_file, progress
        self._sources = recipe_file.recipe.sources
        self._names = short_names(existing_files(recipe_file))
        self._opened: set[Path] = set()
        self._maps: dict[Path, MapData] = {}
        self._tracks: dict[tuple[Path, ...], Tracks] = {}
        self.findings: list[Finding] = []
        self.corrections = Corrections(corrections_path(recipe_file))
        self._rows = {kind: self._rows_by_line(kind, columns) for kind, columns in LINE_TABLES.items()}
        timetables = self._files(self._sources.timetable)
        self._timetables = {path: read_timetable(path, name, progress) for path, name in timetables}
        self.timetables = list(self._timetables.values())
        self.shapes = [shape for timetable in self.timetables for shape in timetable.shapes]
        self.has_map = bool(self._sources.geometry or self.shapes)
        self.card_posts: dict[str, list[Post]] = {}
        for line_id, post in (one for timetable in self.timetables for one in timetable.posts):
            self.card_posts.setdefault(line_id, []).append(replace(post, kind=fold(post.kind).upper()))
        self.stations = self._read_stations()
        self.km_posts = self._read_km_posts()
        self.buffer_stops = [place for data in self._maps.values() for place in data.buffer_stops]
        self.editions = [self._read_edition(path, name) for path, name in self._files(self._sources.dodatek1)]
        self.restriction_files = list(self._files(self._sources.restrictions))
        self.points = self._read_points()

    @functools.cached_property
    def restrictions(self) -> tuple[Restriction, ...]:
        """As far as they can be read without the lines."""
        return tuple(row for file in self.restriction_files for row in read_restrictions(*file)[0])

    def rows(self, kind: str, line_id: str) -> list[Row]:
        return self._rows[kind].get(line_id.casefold(), [])

    def line_ids(self, kind: str) -> list[str]:
        return [rows[0].line_id() for rows in self._rows[kind].values()]

    def tracks(self, written: Sequence[str]) -> Tracks:
        """The feeds' shapes complete the shared maps, and not a line's own file."""
        files = list(self._files(written))
        key = tuple(path for path, _ in files)
        if key not in self._tracks:
            ways = [way for path, name in files for way in self._map(path, name).ways]
            if self.shapes and tuple(written) == self._sources.geometry:
                self._progress("adding the feed's shapes to the map", 0, 1)
                ways = with_shapes(ways, self.shapes)
                files += self._files(self._sources.timetable)
            if not ways:
                raise InputError("holds no railway track", files[0][0])
            self._tracks[key] = Tracks(ways, Source(", ".join(name for _, name in files)))
        return self._tracks[key]

    def source_files(self) -> tuple[SourceFile, ...]:
        digests = [timetable.source for timetable in self.timetables]
        for path, name in self._names.items():
            if path not in self._timetables:
                with path.open("rb") as file:
                    sha256 = hashlib.file_digest(file, "sha256").hexdigest()
                about = (None if path in self._maps else edition_of(path)) or Edition()
                digests.append(
                    SourceFile(name, sha256, about.title, about.dated or about.valid_from, about.valid_to)
                )
        return tuple(sorted(digests, key=lambda source: source.name))

    @property
    def paths(self) -> list[Path]:
        return [self._recipe_file.path, *self._names]

    def unused_rows(self, line_ids: Collection[str]) -> Iterator[Finding]:
        """Lists the rows of lines that the pack does not hold."""
        held = {line_id.casefold() for line_id in line_ids}
        for by_line in self._rows.values():
            unused = [row for line_id, rows in by_line.items() if line_id not in held for row in rows]
            for row in unused:
                if not re.fullmatch(r"[^\W\d]*\d[\w/-]*", row.line_id()):
                    message = f"not read: {row.line_id()[:40]!r} is no line of the pack"
                    yield Finding("row_skipped", "warning", message, row.source)
            unused.sort(key=lambda row: (row.source.file, row.source.row))
            for file, rows in itertools.groupby(unused, key=lambda row: row.source.file):
                numbers = _spans([row.source.row or 0 for row in rows])
                message = f"rows {numbers} are of lines that the pack does not hold"
                yield Finding("other_lines", "info", message, Source(file))

    def _files(self, written: Sequence[str]) -> Iterator[tuple[Path, str]]:
        for path in dict.fromkeys(map(self._recipe_file.resolve, written)):
            if path not in self._opened:
                self._progress(f"reading {path.name}", len(self._opened), len(self._names))
                self._opened.add(path)
            yield path, self._names[path]

    def _table(self, kind: str, path: Path, name: str, columns: Sequence[Column]) -> list[Row]:
        table = read_table(path, columns, name, kind)
        self.findings += table.findings
        if not table.rows:
            self.findings.append(Finding("empty_table", "warning", "has headings but no rows", Source(name)))
        return list(self.corrections.apply_to_rows(kind, table.rows))

    def _rows_by_line(self, kind: str, columns: Sequence[Column]) -> dict[str, list[Row]]:
        by_line: dict[str, list[Row]] = {}
        for path, name in self._files(getattr(self._sources, kind)):
            rows = self._table(kind, path, name, columns)
            for row, line_id in zip(
                rows, read_each(rows, lambda row: row.required("line", row.line_id())), strict=True
            ):
                by_line.setdefault(line_id.casefold(), []).append(row)
        return by_line

    def _map(self, path: Path, name: str) -> MapData:
        if path not in self._maps:
            with naming_wrong_kind(path, "map"):
                self._maps[path] = read_map(path, name)
            self.findings += self._maps[path].findings
        return self._maps[path]

    def _read_stations(self) -> list[Station]:
        """From `stations`, from posts that have coordinates, from every map, and then from the feeds."""
        rows = [
            row for rows in self._rows["posts"].values() for row in rows if row.text("lat") or row.text("lon")
        ]
        geometry = [name for line in self._recipe_file.recipe.line for name in line.geometry]
        maps = list(self._files([*self._sources.geometry, *geometry]))
        for path, name in self._files(self._sources.stations):
            if map_format(path):
                maps.insert(0, (path, name))
            else:
                rows += self._table("stations", path, name, STATION_COLUMNS)
        for path, name in dict.fromkeys(maps):
            rows += self.corrections.apply_to_rows(
                "stations", _station_rows(self._map(path, name).stations, path)
            )
        named = {fold(row.text("name")) for row in rows}
        for path, timetable in self._timetables.items():
            source = Source(timetable.source.name, note="stops.txt")
            stops = [
                Station(name, place, source) for name, place in timetable.stops if fold(name) not in named
            ]
            rows += self.corrections.apply_to_rows("stations", _station_rows(stops, path))
        stations, findings = read_stations(rows)
        self.findings += findings
        return stations

    def _read_edition(self, path: Path, name: str) -> Dodatek:
        edition = read_dodatek(path, self.corrections, name, self._progress)
        starts = self._recipe_file.recipe.valid_from
        if edition.valid_from and edition.valid_from > starts:
            message = f"the edition is in force from {edition.valid_from}, but the pack from {starts}"
            self.findings.append(Finding("edition_not_in_force", "warning", message, Source(name)))
        return edition

    def _read_km_posts(self) -> list[KmPost]:
        """From `km_posts`, and from every map."""
        rows = []
        for path, name in self._files(self._sources.km_posts):
            if map_format(path):
                self._map(path, name)
            else:
                rows += self._table("km_posts", path, name, KM_POST_COLUMNS)
        km_posts, findings = read_km_posts(rows)
        self.findings += findings
        return [*km_posts, *(one for data in self._maps.values() for one in data.km_posts)]

    def _read_points(self) -> dict[str, list[Point]]:
        points: dict[str, list[Point]] = {}
        for path, name in self._files(self._sources.points):
            read, findings = read_points(path, name)
            self.findings += findings
            for line_id, line_points in read.items():
                points.setdefault(line_id, []).extend(line_points)
        return points


def _station_rows(stations: Sequence[Station], path: Path) -> Iterator[Row]:
    """A map's stations as a table's, so that they can be corrected in the same way."""
    columns = {column.name: column for column in STATION_COLUMNS}
    for station in stations:
        lat, lon = station.place
        yield Row({"name": station.name, "lat": lat, "lon": lon}, station.source, path, columns)


def _spans(numbers: Sequence[int]) -> str:
    """`4-9, 12` for sorted numbers."""
    runs = ([n for _, n in run] for _, run in itertools.groupby(enumerate(numbers), lambda at: at[1] - at[0]))
    return ", ".join(f"{run[0]}-{run[-1]}" if run[1:] else str(run[0]) for run in runs)
