"""The public names are declared in the stub, and loaded when first used."""

import ast
import subprocess
import sys
from pathlib import Path

import paywatt


def test_the_stub_exports_every_public_name():
    """A type checker counts a name as exported only if it is written `name as name`."""
    stub = ast.parse(Path(paywatt.__file__).with_suffix(".pyi").read_text("utf-8"))
    imports = [node for node in ast.walk(stub) if isinstance(node, ast.alias)]
    assert sorted(node.name for node in imports if node.asname == node.name) == paywatt.__all__


def test_dir_and_a_star_import_give_the_public_names():
    names = {}
    exec("from paywatt import *", names)
    assert sorted(names.keys() - {"__builtins__"}) == dir(paywatt) == paywatt.__all__


def test_the_financial_core_loads_neither_pandas_nor_pvlib():
    code = "import sys, paywatt; paywatt.payback; print(*{'pandas', 'pvlib'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == ""
