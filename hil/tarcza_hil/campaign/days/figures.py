"""The days' results as tables."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Sequence

from tarcza_hil.campaign.days.judge import DUE_WITHIN_S, NO_FAULT, SUBJECTS, DayVerdict, Entry
from tarcza_hil.campaign.days.work import DayResult
from tarcza_hil.tables import markdown_table

# The most needless warnings in 100 km that the project accepts.
MOST_NEEDLESS = {"passenger": 0.2, "freight": 1.0}

_SPEED_BANDS_KMH = (60, 120, 160, 200)
_LISTED = 12
_TOO_FAST: dict[DayVerdict, str] = {
    "unsafe": "Unsafe",
    "declared": "No advice declared",
    "unseen": "Unseen turn",
}
_Approach = tuple[DayResult, Entry]


def unsafe_entries(days: Sequence[DayResult]) -> list[_Approach]:
    """Where the board was within its bound, the worst first."""
    found = [(day, e) for day, e in _approaches(days) if e.verdict == "unsafe" and e.is_within_bound]
    return sorted(found, key=lambda each: -each[1].excess_kmh)


def named(day: DayResult, entry: Entry) -> str:
    about = f"{entry.excess_kmh:+.1f}, {day.train_class}, {entry.told}, fault {entry.fault}"
    return f"{day.seed} --at {entry.t:.0f} ({about})"


def report(days: Sequence[DayResult]) -> str:
    tested = [day for day in days if day.driver == "warning_only"]
    lineside = [day for day in days if day.driver == "lineside"]
    parts = [*(_safety(tested) if tested else ()), *(_nuisance(lineside) if lineside else ())]
    return "".join(f"\n{part}\n" for part in parts).rstrip()


def _approaches(days: Sequence[DayResult]) -> list[_Approach]:
    return [(day, entry) for day in days if day.driver == "warning_only" for entry in day.record.entries]


def _work_done(days: Sequence[DayResult]) -> str:
    events = sum((day.record.events for day in days), Counter[str]())
    run_km, hours = sum(day.record.run_m.total() for day in days) / 1000, sum(day.hours for day in days)
    counts = ", ".join(f"{name} {count}" for name, count in sorted(events.items()))
    seeds = f"seeds {days[0].seed} to {days[-1].seed}"
    return f"{len(days)} days ({seeds}), {hours:.0f} h, {run_km:.0f} km: {counts}."


def _safety(days: Sequence[DayResult]) -> Iterator[str]:
    approaches = _approaches(days)
    within = [each for each in approaches if each[1].is_within_bound]
    yield f"The driver who waits for the warning. {_work_done(days)}"
    yield "Closest is the worst entry speed less the limit and its warning margin."
    yield _safety_table(
        approaches, "Board", lambda _, e: "within its bound" if e.is_within_bound else "beyond it"
    )
    yield "Boards within their bound:"
    yield _safety_table(within, "Train", lambda day, _: day.train_class)
    yield _safety_table(within, "Speed, km/h", lambda _, entry: _band(entry.speed_kmh))
    yield _safety_table(within, "Trip", lambda _, entry: entry.told)
    yield _safety_table(within, "Speed from", lambda day, _: _speed_source(day))
    sound = [each for each in within if each[1].fault == NO_FAULT]
    yield _safety_table(sound, "The same, with no fault", lambda day, _: _speed_source(day))
    yield _safety_table(within, "Sensor fault", lambda _, entry: entry.fault)
    yield "States with advice in which the true km lay outside the unit's bound, or the limit was too high."
    yield _wrong_table(days)
    wrong = [
        f"{day.seed} --at {t:.0f} ({what})"
        for day in days
        for what, t in day.record.first_wrong_t.items()
        if what == f"too high a limit, fault {NO_FAULT}" or what.startswith("cut short")
    ]
    if wrong:
        yield f"To look into, for --show: {'; '.join(wrong[:_LISTED])}"
    if unsafe := unsafe_entries(days):
        worst = (named(*found) for found in unsafe[:_LISTED])
        yield f"UNSAFE: {len(unsafe)}. The worst, for --show: {'; '.join(worst)}"


def _speed_source(day: DayResult) -> str:
    if day.fitting.odometer != "none":
        return "an odometer"
    return "the speed field" if day.fitting.tells_speed else "positions alone"


def _band(speed_kmh: float) -> str:
    above = [top for top in _SPEED_BANDS_KMH[:-1] if speed_kmh > top]
    return f"{max(above, default=0):3} to {_SPEED_BANDS_KMH[len(above)]}"


def _safety_table(
    found: Sequence[_Approach], heading: str, group_of: Callable[[DayResult, Entry], str]
) -> str:
    groups = defaultdict(list)
    for day, entry in found:
        groups[group_of(day, entry)].append(entry)
    rows = []
    for name, group in [*sorted(groups.items()), ("all", [entry for _, entry in found])]:
        verdicts = Counter(entry.verdict for entry in group)
        advised = [entry.excess_kmh for entry in group if entry.verdict in ("safe", "unsafe")]
        closest = f"{max(advised):+.1f}" if advised else "-"
        warned = sum(entry.was_warned for entry in group)
        rows.append((name, len(group), warned, *map(verdicts.__getitem__, _TOO_FAST), closest))
    headings = (heading, "Approaches", "Warned", *_TOO_FAST.values(), "Closest, km/h")
    return markdown_table(headings, rows)


def _wrong_table(days: Sequence[DayResult]) -> str:
    steps, misplaced, too_high, silent_ms = (
        sum((getattr(day.record, name) for day in days), Counter[str]())
        for name in ("steps", "misplaced", "too_high", "silent_ms")
    )
    rows = (
        (
            name,
            count,
            f"{misplaced[name] / count:.3%}",
            f"{too_high[name] / count:.3%}",
            f"{silent_ms[name] / 1000:.0f}",
        )
        for name, count in sorted(steps.items())
    )
    return markdown_table(("Sensor fault", "States", "Km outside", "Limit too high", "No advice, s"), rows)


def _nuisance(days: Sequence[DayResult]) -> Iterator[str]:
    yield f"The lineside driver. {_work_done(days)}"
    yield f"He was at most {max(day.record.overspeed_kmh for day in days):.1f} km/h over a limit."
    rows = []
    for name, most in MOST_NEEDLESS.items():
        group = [day for day in days if day.is_freight == (name == "freight")]
        for told in ("route", "diverted", "no route", "all"):
            run_km = (
                sum(m for day in group for key, m in day.record.run_m.items() if told in (key, "all")) / 1000
            )
            spells = [spell for day in group for spell in day.record.spells if told in (spell.told, "all")]
            if run_km:
                rate, about = 100 * len(spells) / run_km, Counter(spell.about for spell in spells)
                target = f"under {most:g}: {'met' if rate < most else 'MISSED'}" if told == "all" else ""
                counts = (*(about[each] for each in SUBJECTS), sum(spell.was_due for spell in spells))
                rows.append((name, told, f"{run_km:.0f}", *counts, f"{rate:.2f}", target))
    yield (
        "Needless warnings, by what they were about. Due are those that could not have come "
        f"{DUE_WITHIN_S:g} s later, had the board stood at the near end of its bound."
    )
    headings = ("Train", "Trip", "km", *map(str.capitalize, SUBJECTS), "Due", "In 100 km", "Target")
    yield markdown_table(headings, rows)
    first = [(day, day.record.spells[0]) for day in days if day.record.spells]
    if first:
        listed = (f"{day.seed} --at {s.t:.0f} ({day.train_class}, {s.about})" for day, s in first[:_LISTED])
        yield f"For --driver lineside --show: {'; '.join(listed)}"
