"""A reversal between two stops that only stands in for a connecting line which the map lacks."""

import itertools
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

from tarcza.depot.names import fold
from tarcza.depot.routing.graph import Step
from tarcza.depot.routing.legs import length_km
from tarcza.depot.sources.posts import has_switches
from tarcza.domain.line import Post


@dataclass(frozen=True, slots=True)
class _Passing:
    """The way passes `post` after its step number `index`."""

    index: int
    post: Post
    step: Step


class MissingLinks:
    def __init__(self, posts: Mapping[str, Sequence[Post]], built: Mapping[str, object]) -> None:
        self._posts = posts
        self._unbuilt_kms = {
            line_id: {fold(post.name): post.km for post in line_posts}
            for line_id, line_posts in posts.items()
            if line_id not in built
        }

    def cut(self, steps: list[Step]) -> tuple[list[list[Step]], list[str]]:
        """The parts of the way on either side of each such line, and what to mend."""
        for index, step in enumerate(steps):
            if step.reverses and steps[index - 1].call is None and (link := self._avoiding(steps, index)):
                line_id, leaves, joins = link
                parts, problems = self.cut([joins.step, *steps[joins.index + 1 :]])
                where = f"line {line_id} between {' and '.join(sorted((leaves.post.name, joins.post.name)))}"
                problem = f"without {where} the train would have to reverse: add a map that has that line"
                return [[*steps[: leaves.index + 1], leaves.step], *parts], [problem, *problems]
        return [steps], []

    def _avoiding(self, steps: list[Step], reversal: int) -> tuple[str, _Passing, _Passing] | None:
        """Of the listed lines from a post before the reversal to one after it, the one that saves most."""
        calls = [index for index, step in enumerate(steps) if step.call is not None]
        start = max((index for index in calls if index < reversal), default=0)
        end = min((index for index in calls if index > reversal), default=len(steps) - 1)
        before = {fold(one.post.name): one for one in self._passings(steps, start, reversal - 1)}
        after = {fold(one.post.name): one for one in self._passings(steps, reversal, end)}
        # A line from the reversal's own station may need that reversal too.
        firsts, lasts = sorted(before.keys() - after), sorted(after.keys() - before)
        best_km, best = 0.0, None
        for line_id, kms in self._unbuilt_kms.items():
            for first, last in itertools.product(firsts, lasts):
                if first not in kms or last not in kms:
                    continue
                leaves, joins = before[first], after[last]
                round_km = length_km([leaves.step, *steps[leaves.index + 1 : joins.index + 1], joins.step])
                if (saved_km := round_km - abs(kms[last] - kms[first])) > best_km:
                    best_km, best = saved_km, (line_id, leaves, joins)
        return best

    def _passings(self, steps: list[Step], first: int, last: int) -> Iterator[_Passing]:
        for index in range(first, last):
            at, onward = steps[index].at, steps[index + 1].at
            if at.line == onward.line:
                for post in filter(has_switches, self._posts[at.line]):
                    if min(at.km, onward.km) <= post.km <= max(at.km, onward.km):
                        yield _Passing(index, post, Step(replace(at, km=post.km), 0.0))
