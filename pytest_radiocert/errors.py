"""Exceptions. Each maps to one outcome: a usage error, or a verdict other than PASS and FAIL."""


class RadiocertError(Exception):
    """Base of every error that the product raises on purpose. Its text is meant for the user."""


class InputError(RadiocertError):
    """A file or value that the user gave cannot be used."""


class BenchError(RadiocertError):
    """The bench or the DUT's control broke: verdict ERROR."""


class LinkError(BenchError):
    """An exchange with an instrument failed in a way that reopening the link may mend."""


class NoCarrierError(BenchError):
    """The DUT was told to transmit, and its carrier is not there."""


class InconclusiveError(RadiocertError):
    """The bench cannot tell: verdict INCONCLUSIVE."""


class NotMeasuredError(RadiocertError):
    """This bench or recording does not cover the step: verdict NOT_MEASURED."""


class NotApplicableError(RadiocertError):
    """The method waives the step: verdict NOT_APPLICABLE. The text cites the waiver."""
