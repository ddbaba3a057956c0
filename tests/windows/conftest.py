import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest


@pytest.fixture
def folder(tmp_path):
    (awkward := tmp_path / "Mes données & (copie) 100%").mkdir()
    return awkward


@pytest.fixture
def paywatt_exe(folder):
    """Runs the command in a process of its own, for a user whose home is `folder`."""

    def run(*arguments, python=sys.executable):
        return subprocess.run(
            [python, "-P", "-m", "paywatt_cli", *map(str, arguments)],
            cwd=folder,
            env=os.environ | {"APPDATA": str(folder / "Roaming"), "USERPROFILE": str(folder)},
            stdin=subprocess.DEVNULL,
            capture_output=True,
            encoding="mbcs",
        )

    return run


@pytest.fixture
def another_python():
    """Makes a second installation, which shares this one's packages."""

    def make(folder):
        home = Path(sys.executable).parent
        shutil.copytree(home, folder, ignore=shutil.ignore_patterns("Lib"))
        (packages := folder / "Lib/site-packages").mkdir(parents=True)
        shared = str(home / "Lib/site-packages")
        (packages / "shared.pth").write_text(f"import site; site.addsitedir({shared!a})\n")
        return folder / "python.exe"

    return make
