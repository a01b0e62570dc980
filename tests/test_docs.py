"""The manual's examples run, and its links lead somewhere."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

from tests.support.broker import Mosquitto
from tests.support.needs import ROOT
from tests.support.unit import RunningUnit

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def page(name):
    return next(path for path in PAGES if path.name == name)


def blocks(path, language):
    return re.findall(rf"^```{language}\n(.*?)^```", path.read_text(encoding="utf-8"), re.S | re.M)


def anchors(path):
    headings = re.findall(r"^#+ (.*)", path.read_text(encoding="utf-8"), re.M)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def test_the_python_example_runs(tmp_path):
    (example,) = blocks(page("python.md"), "python")
    result = subprocess.run([sys.executable, "-c", example], cwd=tmp_path, capture_output=True, text=True)
    assert result.returncode == 0, result.stderr
    assert result.stdout.splitlines()[-1].startswith("normal 99 ")


def test_the_walk_through_runs_and_its_stick_flashes_a_unit(tmp_path):
    english, polish = ("".join(blocks(page(f"walk-through.{code}.md"), "sh")) for code in ("en", "pl"))
    assert polish.replace(" --lang pl", "") == english
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    result = subprocess.run(
        ["bash", "-ec", polish], cwd=tmp_path, env=os.environ | {"PATH": path}, capture_output=True, text=True
    )
    assert result.returncode == 0, result.stderr
    assert "Raba Wyżna" in (tmp_path / "journey.html").read_text(encoding="utf-8")

    (tmp_path / "unit").mkdir()
    with Mosquitto(tmp_path) as broker, RunningUnit(tmp_path / "unit", broker.port) as unit:
        del unit.config["pack"], unit.config["route"]
        unit.config |= {"bench": False, "keys": ["../depot.pub"], "media": ["../stick"]}
        unit.start()
        unit.wait_for("state", lambda state: state["training"])
        assert unit.command("setup")["result"]["pack"]["name"] == "Chabówka - Zakopane"


@pytest.mark.parametrize("path", PAGES, ids=lambda path: path.name)
def test_every_link_leads_somewhere(path):
    for file, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", path.read_text(encoding="utf-8")):
        target = path.parent / file if file else path
        assert target.exists(), file
        assert not anchor or anchor in anchors(target), f"{file}#{anchor}"


def test_the_readme_links_every_page():
    readme = PAGES[0].read_text(encoding="utf-8")
    assert [path.name for path in PAGES[1:] if f"({path.relative_to(ROOT)}" not in readme] == []
