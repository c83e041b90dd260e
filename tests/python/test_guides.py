"""The README, the guides and the pages with sessions print what they state, and the manual's links lead somewhere."""

import os
import re
import shutil

import pytest
from command import ROOT
from guide import follow

GUIDES = [ROOT / "README.md", ROOT / "docs/python.md", *sorted((ROOT / "docs/guides").glob("*.md"))]
REFERENCES = [ROOT / f"docs/{name}.md" for name in ["commands", "explain", "plot"]]


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def ipopt(monkeypatch, tmp_path_factory):
    """Where Ipopt is not installed, a script hands over the files that Ipopt 3.14.19 wrote for the guide's models."""
    if not shutil.which("ipopt"):
        script = tmp_path_factory.mktemp("ipopt") / "ipopt"
        script.write_text(f'#!/bin/sh\nexec cp "{ROOT}/tests/python/ipopt/${{1%.nl}}.sol" .\n')
        script.chmod(0o755)
        monkeypatch.setenv("PATH", str(script.parent), prepend=os.pathsep)


@pytest.mark.parametrize("path", GUIDES + REFERENCES, ids=lambda path: path.stem)
def test_page(path, tmp_path, installed, ipopt):
    if path in REFERENCES:
        (tmp_path / "cases").symlink_to(ROOT / "cases")
    assert follow(path.read_text(encoding="utf-8")) > 0


@pytest.mark.parametrize(
    "block", ["console\n$ echo refuted\nconfirmed...", "pycon\n>>> print('refuted')\nconfirmed..."]
)
def test_a_wrong_page_fails(block):
    with pytest.raises(AssertionError, match="refuted"):
        follow(f"```{block}\n```\n")


def test_each_link_has_its_file_and_its_heading():
    for page in [ROOT / "README.md", ROOT / "LICENSE.md", *(ROOT / "docs").rglob("*.md")]:
        prose = re.sub(r"```.*?```|`[^`]*`", "", page.read_text(encoding="utf-8"), flags=re.DOTALL)
        for name, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", prose):
            target = page.parent / name if name else page
            assert target.exists(), f"{page.name} links to {name}"
            headings = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.MULTILINE) if anchor else []
            anchors = [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]
            assert not anchor or anchor in anchors, f"{page.name} links to {name}#{anchor}"
