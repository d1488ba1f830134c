"""How a method wants its results shown. A run stores this, so that it renders without its method."""

from pydantic import BaseModel


class Tables(BaseModel):
    """The units and columns of a method's tables."""
