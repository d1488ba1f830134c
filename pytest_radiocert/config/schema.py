"""JSON Schemas of the DUT and bench files, for completion in editors. `python -m` writes the bench's anew."""

import json
from pathlib import Path
from typing import Any

from pydantic import BaseModel
from pydantic.json_schema import GenerateJsonSchema

from pytest_radiocert.config.bench import BenchConfig
from pytest_radiocert.config.methods import Method

FOLDER = Path(__file__).parent.parent / "schemas"


class _AsWritten(GenerateJsonSchema):
    """Models hold numbers in base units and files hold text, so defaults would mislead; and YAML may type any text."""

    def default_schema(self, schema: Any) -> dict[str, Any]:
        return self.generate_inner(schema["schema"])

    def field_title_should_be_set(self, schema: Any) -> bool:
        return False

    def literal_schema(self, schema: Any) -> dict[str, Any]:
        words = [word for word in schema["expected"] if isinstance(word, str)]
        return {"enum": [*schema["expected"], *(word.upper() for word in words if len(word) == 1 and word.isalpha())]}

    def str_schema(self, schema: Any) -> dict[str, Any]:
        return {"type": ["string", "number"]}


def _text(model: type[BaseModel], **fixed: str) -> str:
    schema = model.model_json_schema(schema_generator=_AsWritten)
    for key, value in fixed.items():
        schema["properties"][key] = {"const": value}
    return json.dumps({"$schema": _AsWritten.schema_dialect, **schema}, indent=1, ensure_ascii=False) + "\n"


def bench_schema() -> str:
    """The schema of every bench file."""
    return _text(BenchConfig)


def dut_schema(method: Method) -> str:
    """The schema of a method's DUT files."""
    return _text(method.device, suite=method.name)


if __name__ == "__main__":
    (FOLDER / "bench.schema.json").write_text(bench_schema(), encoding="utf-8", newline="\n")
