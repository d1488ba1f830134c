"""Questions for an instrument whose model and options are not known: a refusal is an answer, not a fault."""

from collections.abc import Iterable, Mapping

from pytest_radiocert.errors import LinkError
from pytest_radiocert.instruments.driver import Driver, Value, format_value, is_same, number
from pytest_radiocert.messages import msg

_TRIES = 2  # so that one lost reply or stray error does not pass for a refusal


class Inquiry:
    """It remembers the queries that the instrument does not know, since each may cost a timeout."""

    def __init__(self, driver: Driver) -> None:
        self._driver = driver
        self._known: set[str] = set()
        self._unknown: set[str] = set()

    def answer(self, query: str) -> str | None:
        """The reply; or None where the instrument does not know the query."""
        if query in self._known:
            return self._exchange(query)
        for _ in range(0 if query in self._unknown else _TRIES):
            if (reply := self._first_answer(query)) is not None:
                self._known.add(query)
                return reply
        self._unknown.add(query)
        return None

    def _first_answer(self, query: str) -> str | None:
        driver = self._driver
        try:
            reply = self._exchange(query)
        except LinkError:
            if not driver.link.is_open:  # it timed out
                driver.link.open()
                driver.identify()
            if driver.errors() or driver.error_query is None:
                return None
            raise
        return None if driver.errors() else reply

    def _exchange(self, query: str) -> str:
        """An unknown query gets no reply. Behind one that does get a reply, that costs no timeout."""
        link = self._driver.link
        if not self._driver.joins_messages:
            return link.query(query)
        _, has_answer, answer = link.query(f"*STB?;{query}" if query[0] == "*" else f"*STB?;:{query}").partition(";")
        if not has_answer:
            raise LinkError(msg("the instrument did not answer {query}", query=query))
        return answer

    def takes(self, settings: Mapping[str, Value]) -> bool:
        """Send the settings, and say whether the last reads back with no error on the way."""
        *_, (header, value) = settings.items()
        for _ in range(_TRIES):
            self._driver.forget(*settings)
            self._driver.apply(settings)
            is_refused = self._driver.errors()
            self._driver.forget(*settings)
            if not is_refused and _agrees(self.answer(f"{header}?"), value):
                return True
        return False

    def first_taken(self, header: str, values: Iterable[float]) -> float | None:
        """The first of these values that the setting takes as it is."""
        return next((value for value in values if self.takes({header: value})), None)

    def greatest(self, header: str, values: Iterable[float], query: str) -> float:
        """The highest reply to `query`, as the setting is given falling values until it takes one."""
        replies = [0.0]
        for value in values:
            is_taken = self.takes({header: value})
            replies.append(number(self.answer(query) or "0"))
            if is_taken:
                break
        return max(replies)


def _agrees(reply: str | None, value: Value) -> bool:
    return reply is not None and is_same(reply, format_value(value))
