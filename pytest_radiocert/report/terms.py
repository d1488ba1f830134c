"""What reports call the keywords that a run stores: roles, settings and their values, and the keys of details."""

from pytest_radiocert.messages import msg

_AS_STORED = (
    # Conditions, antennas and the run
    *(msg("cold"), msg("hot"), msg("damp"), msg("vibrated"), msg("horizontal"), msg("vertical")),
    *(msg("single"), msg("mimo"), msg("diversity"), msg("adaptive array")),
    *(msg("fast"), msg("as-written"), msg("DUT file"), msg("the DUT file"), msg("bench"), msg("limits")),
    # Instruments
    *(msg("analyzer"), msg("power meter"), msg("counter"), msg("generator"), msg("supply"), msg("switch")),
    *(msg("chamber"), msg("shaker"), msg("turntable"), msg("mast"), msg("worked by the operator")),
    # An analyser's settings
    *(msg("start"), msg("stop"), msg("points"), msg("sweep time"), msg("sweeps"), msg("attenuation"), msg("preamp")),
    *(msg("detector"), msg("peak"), msg("sample"), msg("rms"), msg("quasi-peak"), msg("trace mode"), msg("max hold")),
    *(msg("gated"), msg("capture"), msg("sample rate"), msg("overloaded"), msg("traces held")),
    # Corrections
    *(msg("path"), msg("path loss"), msg("output filter"), msg("conversion"), msg("correction"), msg("coupling")),
    *(msg("ports summed"), msg("summed over"), msg("duty"), msg("burst length from"), msg("measurement")),
    *(msg("antenna"), msg("antenna factor"), msg("distance"), msg("polarization"), msg("angle"), msg("height")),
    # Details of the shared procedures
    *(msg("assigned"), msg("error"), msg("power"), msg("rated"), msg("lower"), msg("upper"), msg("highest")),
    *(msg("noise floor"), msg("final"), msg("level check"), msg("level error"), msg("done"), msg("due")),
    *(msg("test signal"), msg("threshold"), msg("resolution"), msg("interferer"), msg("reference carriers")),
    *(msg("band center"), msg("emissions")),
    # Quantities
    *(msg("emission"), msg("emission total"), msg("emission ratio"), msg("frequency error"), msg("power deviation")),
    *(msg("occupied bandwidth"), msg("adjacent ratio"), msg("adjacent density"), msg("rated power"), msg("eirp")),
    *(msg("antenna gain"), msg("transmit time"), msg("pause time")),
)
_TERMS = {message.replace(" ", "_"): message for message in _AS_STORED} | {
    "rbw": msg("RBW"),
    "vbw": msg("VBW"),
    "reference": msg("reference level"),
    "quasi_peak": msg("quasi-peak"),
    "is_floor": msg("only noise was found"),
}


def term(stored: str) -> str:
    """The message for a keyword. Any other text stays as it is."""
    return _TERMS.get(stored.replace(" ", "_"), stored)


def name_of(key: str) -> str:
    """The same for a key, which is spelt with spaces where it is unknown."""
    return _TERMS.get(key) or key.replace("_", " ")
