"""deploy/, checked without a Docker engine or a cluster: by schemas, a linter and the flags' names."""

import re
import subprocess
import sys
from pathlib import Path

import pytest
import typer
import yaml

from haulplan_connector.cli import app
from tests.support.kafka import ROOT

DEPLOY = ROOT / "deploy"


@pytest.mark.parametrize(
    "command",
    [
        ["hadolint", "Dockerfile"],
        ["check-jsonschema", "--builtin-schema", "vendor.compose-spec", "compose.yaml"],
        ["kubernetes-validate", "--strict", "kubernetes/haulplan.yaml"],
    ],
    ids=lambda command: command[0],
)
def test_it_is_valid(command):
    tool = Path(sys.executable).with_name(command[0])
    if not tool.exists():
        pytest.skip(f"needs {command[0]}, which the dev extra installs on Linux")
    checked = subprocess.run([tool, *command[1:]], cwd=DEPLOY, capture_output=True, text=True)
    assert checked.returncode == 0, checked.stdout + checked.stderr


def test_nothing_runs_as_root_and_all_that_is_copied_exists():
    dockerfile = (DEPLOY / "Dockerfile").read_text()
    _, deployment, _ = yaml.safe_load_all((DEPLOY / "kubernetes/haulplan.yaml").read_text())
    user = deployment["spec"]["template"]["spec"]["securityContext"]["runAsUser"]
    assert re.findall(r"^USER (\d+)$", dockerfile, re.M) == [str(user)] != ["0"]
    copied = [
        name for line in re.findall(r"^COPY (?!--)(.*) \S+$", dockerfile, re.M) for name in line.split()
    ]
    assert "schemas" in copied
    assert [name for name in copied if not (ROOT / name).exists()] == []


def test_every_variable_is_one_that_serve_reads():
    known = {parameter.envvar for parameter in typer.main.get_command(app).commands["serve"].params}
    files = ("Dockerfile", "compose.yaml", "kubernetes/haulplan.yaml")
    used = {name for file in files for name in re.findall(r"HAULPLAN_\w+", (DEPLOY / file).read_text())}
    assert used - known == {"HAULPLAN_CACHE_DIR", "HAULPLAN_KAFKA_SASL_PASSWORD"}
