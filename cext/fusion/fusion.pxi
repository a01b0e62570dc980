# Fusion. Takes satellite fixes and wheel samples as they arrive. Gives one speed with its error (Fusion), and
# for each centre line that the train may be on, a place with a bound (Tracker).
#
#   fixes  -> Screen -> Receiver (Doppler, Pace) -+-> Referee (Calibration) -> Fusion -> Tracker <- Polyline
#   wheels -> Wheel -> Grip (Sway) ---------------+
#
# A class writes only its own fields. Others may read those with no leading underscore. Where a threshold
# cites no source, its comment gives the reasoning, and the safety campaign is its test.

include "filter.pxi"
include "clock.pxi"
include "train.pxi"
include "travel.pxi"
include "pace.pxi"
include "doppler.pxi"
include "receiver.pxi"
include "screen.pxi"
include "sway.pxi"
include "grip.pxi"
include "wheel.pxi"
include "calibration.pxi"
include "referee.pxi"
include "choice.pxi"
include "tracker.pxi"
