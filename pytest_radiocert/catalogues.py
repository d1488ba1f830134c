"""Keep ja.po files in step with the code: `python -m pytest_radiocert.catalogues FOLDER ...`."""

import ast
import sys
from pathlib import Path

from babel.messages.catalog import Catalog
from babel.messages.pofile import write_po

from pytest_radiocert.messages import CATALOGUE, placeholders, read_catalogue


def templates_in(folder: Path) -> list[str]:
    """The template of every `msg` call in the folder's own modules."""
    trees = [ast.parse(path.read_text(encoding="utf-8"), str(path)) for path in sorted(folder.glob("*.py"))]
    calls = [node for tree in trees for node in ast.walk(tree) if isinstance(node, ast.Call)]
    firsts = [call.args[0] for call in calls if isinstance(call.func, ast.Name) and call.func.id == "msg"]
    if computed := [first for first in firsts if not isinstance(first, ast.Constant)]:
        raise ValueError(f"{folder}: msg({ast.unparse(computed[0])}) needs a literal template")
    return sorted({str(first.value) for first in firsts if isinstance(first, ast.Constant)})


def untranslated(folder: Path) -> list[str]:
    """The templates that have no translation, or one with other placeholders."""
    known = read_catalogue(folder)
    return [key for key in templates_in(folder) if key not in known or placeholders(known[key]) != placeholders(key)]


def update(folder: Path, translations: dict[str, str] | None = None) -> None:
    """Write the folder's catalogue anew: new templates are added, and those that are gone are dropped."""
    known, templates = read_catalogue(folder) | (translations or {}), templates_in(folder)
    if not templates:
        (folder / CATALOGUE).unlink(missing_ok=True)
        return
    catalogue = Catalog("ja", fuzzy=False)
    for template in templates:
        catalogue.add(template, known.get(template, "")).flags.clear()
    with (folder / CATALOGUE).open("wb") as stream:
        stream.write(b'msgid ""\nmsgstr "Content-Type: text/plain; charset=utf-8\\nLanguage: ja\\n"\n\n')
        write_po(stream, catalogue, width=0, omit_header=True)


if __name__ == "__main__":
    for name in sys.argv[1:]:
        update(Path(name))
        for template in untranslated(Path(name)):
            print(f"{Path(name) / CATALOGUE}: translate {template!r}")
