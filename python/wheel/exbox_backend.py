"""The build backend of the Python package: maturin's own, with the programs `exbox` and `exbox-verify` added.

maturin builds either a module or programs. So this builds the programs first, into the folder whose files maturin adds
to a wheel. The module then reuses all that was compiled for them.
"""

import json
import os
import platform
import shutil
import subprocess
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import maturin

DATA = Path("exbox._native.data")
PROGRAMS = ["exbox", "exbox-verify"]
NOTICES = DATA / "data/share/doc/exbox/third-party-licences.txt"
LICENCE_FILES = ("licen", "copying", "copyright", "notice", "third_party")

build_sdist = maturin.build_sdist
prepare_metadata_for_build_wheel = prepare_metadata_for_build_editable = maturin.prepare_metadata_for_build_wheel


def _cargo(*arguments: str) -> str:
    if not shutil.which("cargo"):
        raise SystemExit("error: building exbox needs Rust's cargo; docs/install.md lists the tools")
    return subprocess.run(["cargo", *arguments, "--locked"], stdout=subprocess.PIPE, text=True, check=True).stdout


def _build_programs() -> list[Path]:
    # Naming the module's package too gives the libraries the same features in both builds.
    packages = [f"--package={name}" for name in [*PROGRAMS, "exbox-python"]]
    output = _cargo("build", "--profile=wheel", "--bins", *packages, "--message-format=json-render-diagnostics")
    return [Path(path) for line in output.splitlines() if (path := json.loads(line).get("executable"))]


def _notices() -> str:
    """Each library in the wheel, with the licence files that its source has. Equal texts stand once."""
    tree = _cargo("tree", "--package=exbox-python", "--edges=normal,no-proc-macro", "--prefix=none")
    linked = {tuple(line.split()[:2]) for line in tree.splitlines()}
    listing: list[str] = []
    texts: dict[str, list[str]] = {}
    for crate in json.loads(_cargo("metadata", "--format-version=1"))["packages"]:
        if crate["source"] and (crate["name"], f"v{crate['version']}") in linked:
            name, folder = f"{crate['name']} {crate['version']}", Path(crate["manifest_path"]).parent
            listing.append(f"{name}: {crate['license']}, {crate['repository'] or 'on crates.io'}")
            for path in sorted(folder.rglob("*")):
                if path.name.lower().startswith(LICENCE_FILES) and path.suffix != ".rs" and path.is_file():
                    texts.setdefault(path.read_text(errors="replace"), []).append(f"{name}, {path.relative_to(folder)}")
    heading = "exbox holds these libraries, unchanged. The source of each is on crates.io, under its name and version."
    files = ("\n".join(["=" * 80, *owners, "", text]) for text, owners in texts.items())
    return "\n".join([heading, "", *listing, "", *files])


@contextmanager
def _programs() -> Iterator[None]:
    os.environ["EXBOX_WHEEL"] = "1"
    if platform.machine() == "x86_64":
        # Flags in the environment would replace those of pyproject.toml. Of two processors, the last one holds.
        os.environ.pop("CARGO_ENCODED_RUSTFLAGS", None)
        os.environ["RUSTFLAGS"] = f"{os.environ.get('RUSTFLAGS', '')} -Ctarget-cpu=haswell".strip()
    try:
        for folder in (DATA / "scripts", NOTICES.parent):
            folder.mkdir(parents=True, exist_ok=True)
        for program in _build_programs():
            shutil.copy2(program, DATA / "scripts")
        NOTICES.write_text(_notices(), encoding="utf-8")
        yield
    finally:
        shutil.rmtree(DATA, ignore_errors=True)


def build_wheel(
    wheel_directory: str, config_settings: Mapping[str, Any] | None = None, metadata_directory: str | None = None
) -> str:
    with _programs():
        return str(maturin.build_wheel(wheel_directory, config_settings, metadata_directory))


def build_editable(
    wheel_directory: str, config_settings: Mapping[str, Any] | None = None, metadata_directory: str | None = None
) -> str:
    with _programs():
        return str(maturin.build_editable(wheel_directory, config_settings, metadata_directory))
