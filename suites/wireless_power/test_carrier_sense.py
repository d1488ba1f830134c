"""キャリアセンス機能"""

from dataclasses import replace

from pytest_radiocert import Bench, Check, clause, msg

from .sensing import Sensing
from .settings import without_carrier_sense

SHIFTS_HZ = (0.0, -10e6, 10e6)
"""7.4.1 and 7.4.5"""


@clause(
    "7",
    msg("Carrier sense"),
    ja="キャリアセンス機能",
    waiver=without_carrier_sense,
    documents=[
        msg("7.4.10: where the test cannot settle the sensing time, confirm it from the maker's documents."),
        msg(
            "7.4.4: confirm that the device listens before its very first burst. The analyser starts to watch "
            "only once the transmit command has been answered."
        ),
    ],
)
def test_carrier_sense(bench: Bench, check: Check) -> None:
    sensing = Sensing(bench)
    bench.step(msg("7.4.2 With the generator off, see that it transmits"))
    sensing.start(sensing.band.stimuli[0])
    clear = sensing.on_clear_channel()
    check.all([clear])
    if not clear.value:  # its silence under the generator would prove nothing
        return

    bench.step(msg("7.4.1 to 7.4.5 At each frequency, and 10 MHz either side, see that it holds off"))
    for shift_hz in SHIFTS_HZ:
        for stimulus in sensing.band.stimuli:
            check.all(sensing.held_off_by(replace(stimulus, frequency_hz=stimulus.frequency_hz + shift_hz)))

    bench.step(msg("7.4.6 to 7.4.9 See that it transmits in long gaps, and not in short ones"))
    for setting in sensing.band.settings:
        for stimulus in sensing.band.stimuli:
            check.all(sensing.timed_by(stimulus, setting))
