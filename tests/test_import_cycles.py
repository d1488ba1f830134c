"""No module or folder of the package imports itself by way of others, not even for types alone."""

from graphlib import CycleError, TopologicalSorter

import grimp
import pytest


def imports_of(package):
    graph = grimp.build_graph(package, cache_dir=None)
    return {module: graph.find_modules_directly_imported_by(module) for module in graph.modules}


def between_neighbours(imports):
    """Each import as one between two members of the same folder, where a sub-folder counts as one member."""
    found = {}
    for importer, modules in imports.items():
        for imported in modules:
            ours, theirs = importer.split("."), imported.split(".")
            depth = next((n for n, (a, b) in enumerate(zip(ours, theirs, strict=False), 1) if a != b), None)
            if depth:
                found.setdefault(".".join(ours[:depth]), set()).add(".".join(theirs[:depth]))
    return found


def cycle_in(imports):
    try:
        TopologicalSorter(imports).prepare()
    except CycleError as error:
        return error.args[1]
    return []


@pytest.fixture(scope="module")
def imports():
    return imports_of("pytest_radiocert")


def test_no_modules_import_each_other(imports):
    assert cycle_in(imports) == []


def test_no_folders_import_each_other(imports):
    assert cycle_in(between_neighbours(imports)) == []


def test_a_cycle_of_folders_shows_where_modules_have_none():
    imports = {"p.a.x": {"p.b.x"}, "p.b.y": {"p.a.y"}}
    assert cycle_in(imports) == []
    assert set(cycle_in(between_neighbours(imports))) == {"p.a", "p.b"}


def test_an_import_for_types_alone_counts(tmp_path, monkeypatch):
    (tmp_path / "knot").mkdir()
    sources = {"__init__": "", "a": "import knot.b", "b": "import typing\nif typing.TYPE_CHECKING:\n    import knot.a"}
    for name, source in sources.items():
        (tmp_path / "knot" / f"{name}.py").write_text(source + "\n", encoding="utf-8")
    monkeypatch.syspath_prepend(tmp_path)
    assert set(cycle_in(imports_of("knot"))) == {"knot.a", "knot.b"}
