"""キャリアセンス機能(送信時間制限)"""

from pytest_radiocert import Bench, Check, Limits, clause, msg
from pytest_radiocert.procedures import glance_at_bursts, time_bursts, time_findings, time_train

from .sensing import Sensing
from .settings import without_carrier_sense
from .stimuli import IN_WINDOW_S, LISTENS_S, SLOWEST_S


@clause(
    "8",
    msg("Transmit time limit"),
    ja="キャリアセンス機能(送信時間制限)",
    waiver=without_carrier_sense,
    documents=[msg("8.6.2: confirm every setting of the transmit time and the pause from the maker's documents.")],
)
def test_transmit_time(bench: Bench, limits: Limits, check: Check) -> None:
    sensing = Sensing(bench)
    stimulus = sensing.band.stimuli[0].pulsed(sensing.band.settings[0].permitting)
    bench.step(msg("8.4 Time the bursts and pauses on a clear channel, where pauses are shortest"))
    sensing.start(stimulus)
    if not (clear := sensing.on_clear_channel()).value:
        check.all([clear])
        return
    seen = time_bursts(sensing.watch, SLOWEST_S, limits["transmit_time"].maximum)

    bench.step(msg("8.4.1 Time them in the gaps of the generator's pulses"))
    sensing.on_clear_channel()
    stimulus.apply(bench)
    seen += glance_at_bursts(sensing.watch, IN_WINDOW_S)
    check.all(time_findings(seen, limits["transmit_time"], limits["pause_time"]))

    if "transmit_window" in limits:
        bench.step(msg("8.4.1 Time the train of bursts in the long gaps of setting 2"))
        pulse = sensing.band.settings[-1].permitting
        sensing.start(stimulus.pulsed(pulse))
        check.all([time_train(sensing.watch, 2 * (pulse.on_s + pulse.off_s), LISTENS_S, limits["transmit_window"])])
