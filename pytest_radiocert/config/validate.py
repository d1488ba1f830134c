"""Turn a YAML document into a model, or into an error that names file, line, key and mend."""

import difflib
from collections.abc import Iterable
from typing import Any, TypeVar, get_args

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from pytest_radiocert.config.fields import FieldError, Section
from pytest_radiocert.config.yaml_file import Document, Location
from pytest_radiocert.errors import InputError
from pytest_radiocert.messages import joined, msg

M = TypeVar("M", bound=BaseModel)

_MOST_SHOWN = 10
_PLAIN_WORDS = {
    "missing": msg("is missing; add it"),
    "model_type": msg("must hold keys with values"),
    "dict_type": msg("must hold keys with values"),
    "list_type": msg("must be a list, like [a, b]"),
    "tuple_type": msg("must be a list of two, like [lowest, highest]"),
    "string_type": msg("must be text, not a list or keys"),
    "bool_parsing": msg("must be true or false"),
    "int_parsing": msg("must be a whole number"),
}


def suggestion(word: str, known: Iterable[str]) -> str:
    """The known word that was probably meant, or else all of them."""
    choices = sorted(known)
    close = difflib.get_close_matches(word.lower(), choices, n=1)
    return (
        msg("did you mean `{word}`?", word=close[0]) if close else msg("choose from {words}", words=", ".join(choices))
    )


def validate(model: type[M], document: Document, at: Location = ()) -> M:
    """Validate the part of `document` under the keys `at`."""
    data: Any = document.data
    for key in at:
        data = data[key]
    try:
        return model.model_validate(data, context={"folder": document.path.parent})
    except ValidationError as error:
        problems = list(dict.fromkeys(_describe(model, document, at, detail) for detail in error.errors()))
        more = [msg("and {n} more", n=len(problems) - _MOST_SHOWN)] if len(problems) > _MOST_SHOWN else []
        raise InputError(joined(problems[:_MOST_SHOWN] + more, "\n")) from None


def _describe(model: type[BaseModel], document: Document, at: Location, detail: ErrorDetails) -> str:
    location: Location = detail["loc"]
    context = detail.get("ctx", {})
    cause = context.get("error")
    if detail["type"] == "extra_forbidden":
        meant = suggestion(str(location[-1]), _keys_at(model, location[:-1]))
        message: str = msg("is not a known key; {suggestion}", suggestion=meant)
    elif detail["type"] == "literal_error":
        message = msg("{value!r} is not known; write {expected}", value=detail["input"], expected=context["expected"])
    elif cause is not None:
        message = str(cause)
        location += cause.location if isinstance(cause, FieldError) else ()
    else:
        message = _PLAIN_WORDS.get(detail["type"], detail["msg"])
    return document.problem(at + location, message)


def _keys_at(model: type[BaseModel], location: Location) -> list[str]:
    for part in location:
        field = next((f for name, f in model.model_fields.items() if part == (f.alias or name)), None)
        model = (field and _section_in(field.annotation)) or model
    return model.keys() if issubclass(model, Section) else []


def _section_in(annotation: object) -> type[BaseModel] | None:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return annotation
    return next(filter(None, map(_section_in, get_args(annotation))), None)
