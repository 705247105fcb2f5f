import graphlib
import subprocess
import sys

import grimp
import pytest

import masc_lib
from masc_lib import cli


def loaded_by(program):
    listing = f"import sys\ntry:\n    {program}\nfinally:\n    print(*sys.modules)"
    return set(subprocess.check_output([sys.executable, "-c", listing], text=True).split())


def test_pricing_a_market_imports_no_learner_and_no_upper_package():
    loaded = loaded_by("import masc_lib; masc_lib.exact_price([1], [1])")
    assert "masc_lib.market.pricing" in loaded
    assert not {"torch", "sklearn", "altair", "masc_advisor", "masc_book"} & loaded


@pytest.mark.parametrize("option", ["--version", "--help"])
def test_the_command_starts_with_no_heavy_import(option):
    assert "numpy" not in loaded_by(f"from masc_lib.cli import main; main(['{option}'])")


def test_an_interrupt_while_a_command_loads_prints_no_traceback(monkeypatch, capsys):
    def interrupted(module):
        raise KeyboardInterrupt

    monkeypatch.setattr(cli, "import_module", interrupted)
    assert cli.main(["evaluate", "people.csv"]) == 130
    assert capsys.readouterr().err == "masc: stopped.\n"


def test_no_modules_import_one_another_in_a_circle():
    """Imports inside functions count, and so do those for type checkers."""
    graph = grimp.build_graph("masc_lib", "masc_advisor", "masc_book", cache_dir=None)
    imports = {module: graph.find_modules_directly_imported_by(module) for module in graph.modules}
    graphlib.TopologicalSorter(imports).prepare()


def test_every_public_name_is_in_the_api_reference(root):
    reference = (root / "book" / "api.md").read_text(encoding="utf-8")
    for name in masc_lib.__all__:
        assert getattr(masc_lib, name).__doc__
        assert f":: masc_lib.{name}\n" in reference
