"""The virtual clock, and the assumed, typical times that are charged to it."""

MESSAGE_S = 2e-3
SWEEP_OVERHEAD_S = 20e-3
SHORTEST_SWEEP_S = 1e-3
SWEEP_FACTOR = 2.5
"""A sweep takes at least this x span / RBW²."""
CAPTURE_OVERHEAD_S = 50e-3
MODE_SWITCH_S = 1.0
RELAY_S = 20e-3
"""For an analyser's attenuator, preamplifier or coupling."""
ALIGNMENT_S = 30.0
BYTES_PER_S = 10e6
SUPPLY_S = 2.0
DUT_COMMAND_S = 1.0
SWITCH_S = 50e-3
CHAMBER_K_PER_S = 1 / 60
TURNTABLE_DEG_PER_S = 12.0
MAST_M_PER_S = 0.2
OPERATOR_S = 60.0


class VirtualClock:
    """Time that passes only when something takes it."""

    def __init__(self) -> None:
        self._now_s = 0.0

    def now(self) -> float:
        """Seconds since the bench started."""
        return self._now_s

    def sleep(self, seconds: float) -> None:
        """Let time pass, at once."""
        self._now_s += seconds
