"""The limit on show does not rise just before a lower one, whatever made it low."""

from tarcza.domain.line import SpeedSection
from tarcza.domain.restriction import Restriction
from tests.support.packs import make_pack
from tests.support.shifts import Shift, railway


def test_it_is_held_over_a_spell_without_advice():
    speeds = SpeedSection(0, 2, 60), SpeedSection(2, 9, 120)
    line = railway("1", (0, 0), (0, 9000), speeds=speeds)
    pack = make_pack(line, restrictions=[Restriction("R", "1", 3.2, 3.5, 60)])
    shift = Shift(pack, None, along_m=1500, speed_ms=16, odometer=None)
    shift.run(15)
    shift.has_gnss = False
    shift.run_to(3000)
    assert shift.state["status"] == "no_advice"
    shift.has_gnss = True
    shift.run_to(3300)
    assert shift.seen("limit_kmh", 3000) - {None} == {60}
    shift.run_to(4200)
    assert shift.state["limit_kmh"] == 120


def test_it_is_held_when_a_slower_branch_is_left_behind():
    def rises_at_m(*restrictions):
        lines = railway("1", (0, 0), (0, 9000)), railway("2", (0, 2000), (40, 2600), (400, 4000), kmh=60)
        shift = Shift(make_pack(*lines, restrictions=restrictions), None, along_m=1000, speed_ms=16)
        shift.run_to(4000)
        low_m = min(state["at_m"] for state in shift.states if state["limit_kmh"] == 60)
        return min(each["at_m"] for each in shift.states if each["at_m"] > low_m and each["limit_kmh"] > 60)

    km = (rises_at_m() + 170) / 1000
    assert rises_at_m(Restriction("R", "1", km, km + 0.1, 60)) > 1000 * km + 100
