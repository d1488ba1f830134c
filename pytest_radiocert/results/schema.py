"""The JSON Schema of results.json. `python -m pytest_radiocert.results.schema` writes the published copy anew."""

import json
from pathlib import Path

from pytest_radiocert.results.model import SCHEMA_VERSION, Results

PUBLISHED = Path(__file__).parent.parent / "schemas" / "results.schema.json"


def schema_text() -> str:
    """It allows further keys, because later releases add to version 1 without renaming anything."""
    schema = {
        "$schema": "https://json-schema.org/draft/2020-12/schema",
        **Results.model_json_schema(),
        "title": f"pytest-radiocert results.json, version {SCHEMA_VERSION}",
        "required": ["schema_version", "run", "cases", "results"],
    }
    return json.dumps(schema, indent=2) + "\n"


if __name__ == "__main__":
    PUBLISHED.write_text(schema_text(), encoding="utf-8", newline="\n")
