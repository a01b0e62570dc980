"""Chooses the one alert on show, and remembers what has been heard and acknowledged."""

import functools
import itertools
import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from tarcza.advisor.alerts import ALERTS

_RANKS = {code: rank for rank, code in enumerate(ALERTS)}
# A driver knows that he is arriving, so that indication gives way to the notices that he must act on.
_ARRIVAL_RANK = _RANKS["radio"] + 0.5
# A cause that comes back within this time is the same episode, and does not sound again.
_SAME_EPISODE_S = 10.0
_IDS_REMEMBERED = 20
# More than a sum of two times can be off by.
_ROUNDING_S = 0.001
# The alerts of one approach, which follow one another as it goes from good to bad and back.
_SPEED_CODES = frozenset({"indication", "overspeed", "warning", "alarm"})


@dataclass(frozen=True, slots=True)
class Event:
    """A cause for an alert that holds now. `subject` tells two causes with one code apart."""

    code: str
    subject: object = None
    speed_kmh: float | None = None
    detail: str = ""
    silent: bool = False


# The same few causes hold step after step. Finding one again is cheaper than making and comparing it.
event_of = functools.lru_cache(maxsize=64)(Event)


@dataclass(slots=True, eq=False)
class _Episode:
    event: Event
    began_t: float
    last_seen_t: float
    id: int | None = None
    sounds: bool = True
    first_shown_t: float | None = None
    acknowledged: bool = False
    marked_false: bool = False
    # Speed alerts shown with no long pause between them share one list, which holds the worst of them.
    spell: list["_Episode"] | None = None


class Arbiter:
    def __init__(self) -> None:
        self._episodes: dict[tuple[str, object], _Episode] = {}
        self._recent: dict[int, _Episode] = {}
        self._ids = itertools.count(1)
        self._shown: _Episode | None = None
        self._spell: list[_Episode] = []
        self._spell_shown_t = -math.inf
        # The last choice, which holds while the events stay the same and no episode's time runs out.
        self._events: list[Event] = []
        self._live: list[_Episode] = []
        self._alert: dict[str, Any] = {}
        self._judged_t = self._holds_until_t = -math.inf

    def choose(self, t: float, events: Iterable[Event]) -> dict[str, Any] | None:
        """Takes every event that holds now, and returns the alert to show."""
        events = [*events]
        if events != self._events:
            # An alert may be waiting, so how long this choice holds is left to the next step.
            self._judge(t, events)
            self._holds_until_t = -math.inf
        elif not self._judged_t <= t < self._holds_until_t:
            self._judge(t, events)
            self._holds_until_t = self._next_change_t(t)
        for episode in self._live:
            episode.last_seen_t = t
        if (shown := self._shown) is None:
            return None
        if shown.event.code in _SPEED_CODES:
            self._add_to_spell(t, shown)
        alert = self._alert.copy()
        alert["text"] = alert["text"].copy()
        return alert

    def acknowledge(self, alert_id: int, as_false: bool = False) -> str | None:
        """Returns the alert's code, or None if no recent alert has this id.

        `as_false` is about the worst alert of the spell, whose code is returned: by the time that a driver
        has a hand free, a warning has usually given way to an indication.
        """
        episode = self._recent.get(alert_id)
        if episode is None:
            return None
        episode.acknowledged, self._holds_until_t = True, -math.inf
        if as_false:
            episode.marked_false = True
            episode = _worst_beside(episode)
            episode.marked_false = True
        return episode.event.code

    def worst_of(self, alert_id: int) -> int:
        """The id of the worst alert in the same spell of speed alerts as this one."""
        episode = self._recent.get(alert_id)
        return (episode and _worst_beside(episode).id) or alert_id

    def _judge(self, t: float, events: list[Event]) -> None:
        self._events, self._judged_t = events, t
        self._live = live = [self._episode_of(t, event) for event in events]
        if len(live) != len(self._episodes):
            self._forget_ended(t, live)
        due = [episode for episode in live if _is_due(t, episode)]
        chosen = min(due, key=_precedence) if len(due) > 1 else due[0] if due else None
        if chosen is not self._shown:
            self._change_to(t, chosen)
        if chosen is not None:
            self._alert = _message(chosen)

    def _next_change_t(self, t: float) -> float:
        ends_t = (_runs_out_t(episode, episode in self._live) for episode in self._episodes.values())
        return min((end_t for end_t in ends_t if end_t > t - _ROUNDING_S), default=math.inf) - _ROUNDING_S

    def _episode_of(self, t: float, event: Event) -> _Episode:
        key = (event.code, event.subject)
        if (episode := self._episodes.get(key)) is None:
            episode = self._episodes[key] = _Episode(event, t, t)
        episode.event, episode.last_seen_t = event, t
        return episode

    def _forget_ended(self, t: float, live: list[_Episode]) -> None:
        for key, episode in list(self._episodes.items()):
            may_resume = not ALERTS[episode.event.code].repeat and t - episode.last_seen_t <= _SAME_EPISODE_S
            if not may_resume and episode not in live:
                del self._episodes[key]

    def _change_to(self, t: float, chosen: _Episode | None) -> None:
        before, self._shown = self._shown, chosen
        if before is not None and not ALERTS[before.event.code].repeat:
            before.sounds = False
        if chosen is not None and chosen.id is None:
            chosen.id = next(self._ids)
            chosen.first_shown_t = t
            chosen.sounds = not chosen.event.silent
            self._recent[chosen.id] = chosen
            self._recent.pop(chosen.id - _IDS_REMEMBERED, None)

    def _add_to_spell(self, t: float, episode: _Episode) -> None:
        if t - self._spell_shown_t > _SAME_EPISODE_S:
            self._spell = []
        self._spell_shown_t = t
        if episode.spell is not self._spell:
            episode.spell = self._spell
            self._spell[:] = [min((*self._spell, episode), key=lambda one: _RANKS[one.event.code])]


def _worst_beside(episode: _Episode) -> _Episode:
    return episode.spell[0] if episode.spell else episode


def _is_due(t: float, episode: _Episode) -> bool:
    kind = ALERTS[episode.event.code]
    if episode.first_shown_t is None:
        return t - episode.began_t >= kind.after_s
    return kind.shown_s is None or not (episode.acknowledged or t - episode.first_shown_t >= kind.shown_s)


def _runs_out_t(episode: _Episode, is_live: bool) -> float:
    """When time alone makes it due, ends its showing, or has it forgotten."""
    kind = ALERTS[episode.event.code]
    if not is_live:
        return episode.last_seen_t + _SAME_EPISODE_S
    if episode.first_shown_t is None:
        return episode.began_t + kind.after_s
    return math.inf if kind.shown_s is None else episode.first_shown_t + kind.shown_s


def _precedence(episode: _Episode) -> tuple[bool, float]:
    """An acknowledged alert makes way for others, unless it is a danger."""
    event = episode.event
    is_arrival = event.code == "indication" and event.speed_kmh == 0
    rank = _ARRIVAL_RANK if is_arrival else _RANKS[event.code]
    return episode.acknowledged and ALERTS[event.code].level != "danger", rank


def _message(episode: _Episode) -> dict[str, Any]:
    kind = ALERTS[episode.event.code]
    sound = kind.sound if episode.sounds and not episode.acknowledged else None
    return {
        "id": episode.id,
        "code": episode.event.code,
        "t": round(episode.began_t, 3),
        "level": kind.level,
        "text": kind.texts(episode.event.speed_kmh),
        "detail": episode.event.detail,
        "sound": sound,
        "repeat": kind.repeat and sound is not None,
        "acknowledged": episode.acknowledged,
        "marked_false": episode.marked_false,
    }
