"""Makes the programs and the Python package of the build that EXBOX names available, and finds optional packages."""

import importlib
import os
import shutil
import sys

import pytest
from command import EXBOX, ROOT

MODULE = EXBOX.with_name("lib_native.so")


def pytest_configure():
    """Joins the package's source and the built module in a folder beside that, for this process and its children."""
    if not MODULE.exists():
        return
    package = MODULE.with_name("python") / "exbox"
    shutil.rmtree(package, ignore_errors=True)
    shutil.copytree(ROOT / "python/exbox", package, ignore=shutil.ignore_patterns("*.so", "__pycache__"))
    (package / "_native.abi3.so").symlink_to(MODULE)
    sys.path.insert(0, str(package.parent))
    os.environ["PYTHONPATH"] = str(package.parent)


@pytest.fixture
def installed(monkeypatch, tmp_path_factory):
    """`exbox` and `exbox-verify` are the binaries under test, and `python` this interpreter."""
    folder = tmp_path_factory.mktemp("bin")
    (folder / "exbox").symlink_to(EXBOX.resolve(strict=True))
    (folder / "exbox-verify").symlink_to(EXBOX.resolve().with_name("exbox-verify"))
    (folder / "python").write_text(f'#!/bin/sh\nexec "{sys.executable}" "$@"\n')
    (folder / "python").chmod(0o755)
    monkeypatch.setenv("PATH", str(folder), prepend=os.pathsep)
    monkeypatch.delenv("exbox_options", raising=False)


@pytest.fixture
def need():
    """Imports a package. Without it the test is skipped, except in CI."""
    return importlib.import_module if os.environ.get("CI") else pytest.importorskip
