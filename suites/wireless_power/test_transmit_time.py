"""キャリアセンス機能(送信時間制限)"""

from pytest_radiocert import Bench, Check, Limits, clause
from pytest_radiocert.procedures.watching import glance_at_bursts, time_bursts, time_findings

from .sensing import Sensing
from .settings import without_carrier_sense
from .stimuli import IN_WINDOW_S, SLOWEST_S


@clause(
    "8",
    "Transmit time limit",
    ja="キャリアセンス機能(送信時間制限)",
    waiver=without_carrier_sense,
    documents=[
        "8.6.2: confirm every setting of the transmit time and the pause from the maker's documents; at 5.7 GHz, "
        "also that a train of bursts ends within 5 s."
    ],
)
def test_transmit_time(bench: Bench, limits: Limits, check: Check) -> None:
    sensing = Sensing(bench)
    stimulus = sensing.band.stimuli[0].pulsed(sensing.band.settings[0].permitting)
    bench.step("8.4 Time the bursts and pauses on a clear channel, where pauses are shortest")
    sensing.start(stimulus)
    if not (clear := sensing.on_clear_channel()).value:
        check.all([clear])
        return
    seen = time_bursts(sensing.watch, SLOWEST_S, limits["transmit_time"].maximum)

    bench.step("8.4.1 Time them in the gaps of the generator's pulses")
    sensing.on_clear_channel()
    stimulus.apply(bench)
    seen += glance_at_bursts(sensing.watch, IN_WINDOW_S)
    check.all(time_findings(seen, limits["transmit_time"], limits["pause_time"]))
