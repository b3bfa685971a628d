"""The manual's commands and examples work as written.

Each page is played in a folder of its own that holds ``examples/``. A block that follows "`NAME.EXT`:" is
saved as that file. Python blocks are run. So are the ``haulplan`` lines of shell blocks, with searches cut
short; those that need a broker or a file from elsewhere are only held to the real flags.
"""

import dataclasses
import re
import shlex
import shutil
from pathlib import Path

import pytest
import typer

import haulplan
from haulplan_connector import limits
from haulplan_connector.cli import app
from haulplan_connector.events import EVENT_TYPES
from tests.support.osrm import standing_in

ROOT = Path(__file__).parents[2]
PAGES = [
    *(ROOT / name for name in ("README.md", "CONTRIBUTING.md", "examples/README.md")),
    *sorted(ROOT.glob("docs/*.md")),
]
BLOCK = re.compile(r"(?:`([\w.-]+\.\w+)`:\n\n)?^```(\w*)\n(.*?)^```", re.MULTILINE | re.DOTALL)
COMMAND = re.compile(
    r"^(?:\$ )?(?:\S*/)?haulplan ((?:.*\\\n)*.*)((?:\n(?!\$ |\S*haulplan ).+)*)", re.MULTILINE
)
OFFLINE = ("init", "map", "validate", "travel", "solve", "check", "report", "diff", "export")
COMMANDS = typer.main.get_command(app).commands

each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))


def text_of(page):
    return page.read_text(encoding="utf-8")


def words_of(line):
    words = shlex.split(line.replace("\\\n", " "), comments=True)
    return words[: next((index for index, word in enumerate(words) if word[:1] in "|&>;"), None)]


def flags_of(words):
    command = COMMANDS[words[0]]
    if hasattr(command, "commands"):
        command = command.commands[words[1]]
    return {flag for parameter in command.params for flag in (*parameter.opts, *parameter.secondary_opts)}


def can_run(words, elsewhere):
    needs_broker = words[0] not in OFFLINE or (words[0] == "export" and "--depot" in words)
    return not needs_broker and not any(word in elsewhere or word.startswith("../") for word in words)


@pytest.fixture
def osrm_url(tmp_path, monkeypatch):
    """Sets the stage, and gives the address that stands in for every OSRM server."""
    shutil.copytree(ROOT / "examples", tmp_path / "examples", ignore=shutil.ignore_patterns("java"))
    monkeypatch.chdir(tmp_path)
    real, usual = haulplan.solve, haulplan.Options()

    def briefly(day, options=usual, **more):
        return real(day, dataclasses.replace(options, time_limit_s=0.3, iterations=None, threads=1), **more)

    monkeypatch.setattr(haulplan, "solve", briefly)
    with standing_in(monkeypatch) as server:
        yield server.url


@each_page
def test_the_commands_and_examples(page, cli, osrm_url):
    elsewhere, names = set(), {}
    for name, language, body in BLOCK.findall(text_of(page)):
        if name and language in ("csv", "json", "toml"):
            Path(name).write_text(body, encoding="utf-8")
        elif language == "python" and "haulplan" in body and "import " in body and "kafka" not in body:
            exec(compile(body, page.name, "exec"), names)
        for line, shown in COMMAND.findall(body) if language in ("console", "sh", "bash") else ():
            words = words_of(line)
            if words[0].startswith("--"):
                continue
            assert {word.partition("=")[0] for word in words if word.startswith("--")} <= flags_of(words) | {
                "--help"
            }, line
            if not can_run(words, elsewhere):
                elsewhere.update(words[words.index("--out") + 1 :][:1] if "--out" in words else ())
                continue
            if "--osrm" in words:
                words[words.index("--osrm") + 1] = osrm_url
            result = cli(*words)
            expected = (2,) if "\nerror: " in shown else (0, 1) if words[0] == "check" else (0,)
            assert result.code in expected, f"{line}\n{result.out}{result.err}"
            if words[0] == "validate":
                assert all(each.removesuffix("...") in result.out for each in shown.splitlines()), result.out


@each_page
def test_the_links(page):
    for target, anchor in re.findall(r"\]\((?!\w+:)([^)#\s]*)#?([^)\s]*)\)", BLOCK.sub("", text_of(page))):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", text_of(path), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", each.lower()).replace(" ", "-") for each in headings]


def test_every_event_and_field_is_listed():
    page = text_of(ROOT / "docs/inputs.md")
    for name, event_type in EVENT_TYPES.items():
        row = re.search(rf"^\| `{name}` \|.*", page, re.MULTILINE)[0]
        common = {"depot_id", "revision", "occurred_at", "event_id"}
        assert event_type.model_fields.keys() - common <= set(re.findall(r"`(\w+)\??`", row)), name


def test_every_command_and_its_flags_are_listed():
    page = text_of(ROOT / "docs/commands.md") + text_of(ROOT / "docs/roads.md")
    assert [name for name in COMMANDS if f"[`{name}" not in page] == []
    flags = {flag for name in ("init", "validate", "travel", "solve") for flag in flags_of([name])}
    assert [flag for flag in flags if flag.startswith("--") and flag not in page] == []


def test_the_stated_limits_are_the_real_ones():
    stated = text_of(ROOT / "docs/inputs.md").partition("## Limits")[2]
    for phrase in (
        f"{limits.MAX_RECORD_BYTES >> 20} MiB, nested {limits.MAX_NESTING} deep",
        f"{limits.MAX_ORDERS:,} orders, {limits.MAX_VEHICLES:,} vehicles, {limits.MAX_LOCATIONS:,} locations",
        f"zones of one location | {limits.MAX_ZONES} ",
        f"`incompatible_goods` | {limits.MAX_CLASHING_GOODS} ",
        f"{limits.MAX_KM:,} km and {limits.MAX_MINUTES:,} minutes",
        f"| {limits.MAX_MONEY:,} |",
        f"{limits.MAX_DAY_CENTS // 100:,} (",
    ):
        assert phrase in stated
