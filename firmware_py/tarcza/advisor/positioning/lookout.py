"""Supervises every place where the train may be, and says which of them governs."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import datetime

from tarcza._core import warning_margin_ms
from tarcza.advisor.path import Path
from tarcza.advisor.positioning.location import Candidate, Location
from tarcza.advisor.situation import Situation
from tarcza.advisor.watch import PathWatch
from tarcza.domain.advice import Status
from tarcza.domain.railway import Track

_CALM = (Status.NORMAL, Status.INDICATION)


@dataclass(slots=True, eq=False)
class _Post:
    """`is_outrun` and `is_slowed_for` are what the train's speed has shown of a branch."""

    watch: PathWatch
    track: Track | None
    is_outrun: bool = False
    is_slowed_for: bool = False


class Lookout:
    """The strictest place governs. A branch that is not presumed counts only while the train is driven as if
    it were on it, so it can warn only a train that has slowed for it, of a yet lower limit.
    """

    def __init__(self) -> None:
        self._posts: list[_Post] = []
        self._governing: PathWatch | None = None

    def start_again(self) -> None:
        """What the watches were made from has changed. A warning in force carries over."""
        self._posts = []

    def stand_down(self) -> None:
        for post in self._posts:
            post.watch.forget_status()
        if self._governing is not None:
            self._governing.forget_status()

    def assess(
        self,
        t: float,
        utc: datetime | None,
        location: Location,
        tracks: Sequence[Track | None],
        make_watch: Callable[[Path, Track | None], PathWatch],
    ) -> Situation:
        """`tracks` are the choices of track that may be in force."""
        if len(self._posts) == len(location.candidates) == len(tracks) == 1:
            # Nearly every cycle: one place, on the path that it was on.
            watch, candidate = self._posts[0].watch, location.candidates[0]
            if (
                watch is self._governing
                and watch.path is candidate.path
                and self._posts[0].track == tracks[0]
            ):
                watch.supervise(t, utc, candidate, location)
                if (reason := watch.no_advice_reason) is not None:
                    self.stand_down()
                    return Situation(t, utc, location, None, reason)
                return Situation(
                    t, utc, location, watch, None, watch.core.ceiling_ms, watch.core.permitted_ms
                )
        unused, self._posts = self._posts, []
        watches: list[PathWatch] = []
        for candidate in location.candidates:
            for track in tracks:
                post = self._post_for(candidate, track, unused, make_watch)
                if candidate.presumed or not post.is_outrun:
                    post.watch.supervise(t, utc, candidate, location)
                    if candidate.presumed or _may_be_taken(post, watches[0], location.speed_ms or 0.0):
                        watches.append(post.watch)
        governing = watches[0]
        limit_ms, permitted_ms = governing.core.ceiling_ms, governing.core.permitted_ms
        for watch in watches:
            if (reason := watch.no_advice_reason) is not None:
                self.stand_down()
                return Situation(t, utc, location, None, reason)
            if watch is not governing:
                governing = min(governing, watch, key=lambda one: (-one.core.status, one.core.permitted_ms))
                limit_ms = min(limit_ms, watch.core.ceiling_ms)
                permitted_ms = min(permitted_ms, watch.core.permitted_ms)
        for watch in watches:
            watch.core.shown_ms = limit_ms
        self._governing = governing
        return Situation(t, utc, location, governing, None, limit_ms, permitted_ms)

    def _post_for(
        self,
        candidate: Candidate,
        track: Track | None,
        unused: list[_Post],
        make_watch: Callable[[Path, Track | None], PathWatch],
    ) -> _Post:
        """Two candidates on one path each need their own."""
        for post in unused:
            if post.watch.path is candidate.path and post.track == track:
                unused.remove(post)
                break
        else:
            post = _Post(make_watch(candidate.path, track), track)
            if self._governing is not None and candidate.presumed:
                post.watch.take_over_from(self._governing)
        self._posts.append(post)
        return post


def _may_be_taken(branch: _Post, presumed: PathWatch, speed_ms: float) -> bool:
    watch, ceiling_ms = branch.watch, branch.watch.core.ceiling_ms
    if speed_ms > ceiling_ms + warning_margin_ms(ceiling_ms) or watch.no_advice_reason is not None:
        branch.is_outrun = True
    elif watch.status in _CALM:
        branch.is_slowed_for |= ceiling_ms < presumed.core.ceiling_ms
    elif speed_ms > ceiling_ms or watch.core.target_ms >= ceiling_ms or not branch.is_slowed_for:
        branch.is_outrun = True
    return not branch.is_outrun
