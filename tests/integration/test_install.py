"""What is installed works away from the checkout."""

import json
import os
import subprocess
import sys
import sysconfig
import venv
from pathlib import Path

import pytest

from tests.support import tms
from tests.support.kafka import PATIENCE_S, ROOT, Service


def pip(*arguments):
    subprocess.run([sys.executable, "-m", "pip", "--quiet", *arguments], check=True, timeout=PATIENCE_S)


def wheel(folder):
    pip("wheel", "--no-deps", "--wheel-dir", folder, ROOT)
    return next(folder.glob("haulplan-*.whl"))


def git_url(_folder):
    if not (ROOT / ".git").exists():
        pytest.skip("needs a git checkout")
    return f"git+{ROOT.as_uri()}"


@pytest.mark.parametrize("source", [wheel, git_url])
def test_an_install_solves_and_serves(source, topics, tmp_path, monkeypatch):
    """The new environment borrows this one's libraries, but cannot see the checkout."""
    home = tmp_path / "environment"
    venv.create(home)
    pip("--python", home / "bin/python", "install", "--no-deps", source(tmp_path))
    (packages,) = home.glob("lib/*/site-packages")
    (packages / "libraries.pth").write_text(sysconfig.get_path("purelib"))
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("PYTHONPATH", raising=False)
    Path("day.jsonl").write_text("\n".join(map(json.dumps, tms.whole_day("A"))))
    haulplan = home / "bin/haulplan"

    solved = subprocess.run([haulplan, "solve", "day.jsonl", "--out", "-"], capture_output=True, check=True)
    topics.send(*tms.whole_day("A"), tms.request("A", "installed"))
    service = Service([haulplan, "serve", *topics.flags, "--http", "0"], tmp_path / "serve.log", os.environ)
    try:
        service.expect("published")
    finally:
        status = service.stop()

    assert (status, topics.plan("A")["input_digest"]) == (0, json.loads(solved.stdout)["input_digest"])
    shipped = packages / "haulplan_connector/schemas"
    assert (shipped / "OrderPlaced.avsc").is_file()
    assert (shipped / "frozen/v1.json").is_file()
