"""The code that a benchmark measures, and the stamp that tells one state of it from another."""

import hashlib
import shutil
import subprocess
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

PACKAGES = ("optimizer", "connector")


class Checkout(NamedTuple):
    """A folder that holds the two packages, the commit that they came from, and a digest of their files."""

    folder: Path
    commit: str
    digest: str

    @property
    def revision(self) -> str:
        """Changes with the commit, and with any edit to the packages, staged or not."""
        return f"{self.commit}+{self.digest}"


def read_checkout(folder: Path) -> Checkout:
    if not (folder / "optimizer" / "haulplan").is_dir():
        raise SystemExit(f"{folder} is not a checkout of haulplan: it has no optimizer/haulplan")
    files = (
        path
        for package in PACKAGES
        for path in (folder / package).rglob("*")
        if path.is_file() and "__pycache__" not in path.parts[len(folder.parts) :]
    )
    return Checkout(folder, _commit(folder), digest_of(files))


def frozen_copy(folder: Path, to: Path) -> Checkout:
    """A copy of a checkout's packages, so that edits made while a benchmark runs do not reach it."""
    commit = read_checkout(folder).commit
    for package in PACKAGES:
        shutil.copytree(folder / package, to / package, ignore=shutil.ignore_patterns("__pycache__"))
    return read_checkout(to)._replace(commit=commit)


def digest_of(files: Iterable[Path]) -> str:
    digest = hashlib.sha256()
    for path in sorted(files):
        digest.update(path.name.encode() + hashlib.sha256(path.read_bytes()).digest())
    return digest.hexdigest()[:12]


def _commit(folder: Path) -> str:
    if not (folder / ".git").exists() or not shutil.which("git"):
        return "unversioned"
    command = ["git", "-C", str(folder), "rev-parse", "--short=7", "HEAD"]
    return subprocess.run(command, capture_output=True, text=True).stdout.strip() or "unversioned"
