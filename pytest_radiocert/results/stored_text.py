"""Messages in stored records. A field holds the English, and the file's `messages` holds what that was made from."""

import json
from typing import Annotated, Any, TypeVar

from pydantic import BaseModel, SerializationInfo, ValidationInfo, WrapSerializer, WrapValidator

from pytest_radiocert.messages import Message, english, message_of

M = TypeVar("M", bound=BaseModel)
MESSAGES = "messages"


def _stored(text: str) -> object:
    """Plain text as it is; a message as its template and its arguments."""
    if not isinstance(text, Message):
        return text
    return [text.template, {name: _stored(value) for name, value in text.arguments.items()}]


def _restored(stored: Any) -> str:
    if isinstance(stored, str):
        return stored
    template, arguments = stored
    return message_of(template, {name: _restored(value) for name, value in arguments.items()})


def _read(value: object, validate: Any, info: ValidationInfo) -> object:
    if isinstance(value, Message):
        return value
    if isinstance(value, str) and info.context and value in info.context:
        try:
            message = _restored(info.context[value])
        except (KeyError, TypeError, ValueError, AttributeError):  # the English is the record, and it is still there
            return value
        return message if message == value else value
    return validate(value)


def _write(value: object, serialize: Any, info: SerializationInfo) -> Any:
    if not isinstance(value, Message):
        return value
    if info.context is not None and value not in info.context:
        info.context[english(value)] = _stored(value)
    return english(value)


READ_MESSAGE, WRITE_MESSAGE = WrapValidator(_read), WrapSerializer(_write)
Text = Annotated[str, READ_MESSAGE, WRITE_MESSAGE]
"""A field that may hold a message."""


def dump(record: BaseModel, *, exclude_defaults: bool = False) -> dict[str, Any]:
    """A record as JSON data, with its messages."""
    messages: dict[str, object] = {}
    data = record.model_dump(mode="json", exclude_defaults=exclude_defaults, context=messages)
    return data | {MESSAGES: messages} if messages else data


def parse(model: type[M], data: object) -> M:
    """The reverse of `dump`. Data without `messages` gives plain text."""
    messages = data.get(MESSAGES) if isinstance(data, dict) else None
    return model.model_validate(data, context=messages if isinstance(messages, dict) else None)


def to_json(record: BaseModel) -> str:
    """One line, without the fields that have their defaults."""
    return json.dumps(dump(record, exclude_defaults=True), ensure_ascii=False, separators=(",", ":"))


def from_json(model: type[M], text: str | bytes) -> M:
    """The reverse of `to_json`."""
    return parse(model, json.loads(text))
