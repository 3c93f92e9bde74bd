"""The examples in the manual run, and its links lead somewhere."""

import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
PAGES = {path.name: path for path in sorted([*ROOT.glob("*.md"), *ROOT.glob("docs/*.md")])}
TEXTS = {name: path.read_text("utf-8") for name, path in PAGES.items()}
COMMANDS = sorted(
    {line for text in TEXTS.values() for line in re.findall(r"^    phase-reset (.*)$", text, re.M)}
)


def blocks(text, language):
    found = re.findall(r"^```(\w*)\n(.*?)^```$", text, re.M | re.S)
    return [code for kind, code in found if kind == language]


@pytest.mark.parametrize("page", [name for name, text in TEXTS.items() if blocks(text, "python")])
def test_python_examples_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("my.ode").write_text(blocks(TEXTS["models.md"], "")[0], "utf-8")
    names = {}
    for code in blocks(TEXTS[page], "python"):
        exec(code, names)
    assert "rc" in names


@pytest.mark.slow
@pytest.mark.parametrize("command", COMMANDS)
def test_commands_run(command, tmp_path):
    program = Path(sys.executable).with_name("phase-reset")
    arguments = shlex.split(command, comments=True)
    run = subprocess.run([program, *arguments], cwd=tmp_path, capture_output=True, text=True)
    assert run.returncode == 0, run.stderr


@pytest.mark.parametrize("page", PAGES)
def test_links_lead_to_files(page):
    targets = re.findall(r"\]\(([^)#:]+)(?:#[^)]*)?\)", TEXTS[page])
    assert [target for target in targets if not (PAGES[page].parent / target).exists()] == []
