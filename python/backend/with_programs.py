"""The build backend: maturin's, and the programs in the same wheel.

maturin packs either a module or programs. Here the programs are added as the wheel's scripts, so pip installs the very
executables, and no Python starts before them. Like maturin, this heeds CARGO and CARGO_BUILD_TARGET.
"""

from __future__ import annotations

import base64
import hashlib
import json
import os
import shutil
import stat
import subprocess
import sys
import zipfile
from collections.abc import Mapping
from pathlib import Path

import maturin
from maturin import build_sdist, prepare_metadata_for_build_wheel

__all__ = ["build_sdist", "build_wheel", "prepare_metadata_for_build_wheel"]

os.environ["MATURIN_NO_MISSING_BUILD_BACKEND_WARNING"] = "1"
if shutil.which("cargo") is None:
    sys.exit("Building astern from source needs Rust, and there is no cargo on the PATH; see docs/install.md.")


def build_wheel(
    wheel_directory: str, config_settings: Mapping[str, str] | None = None, metadata_directory: str | None = None
) -> str:
    target = os.environ.get("CARGO_BUILD_TARGET")
    programs = build_programs(target)
    licences = subprocess.check_output([sys.executable, "scripts/third_party_licenses.py", target or host()])
    name: str = maturin.build_wheel(wheel_directory, config_settings, metadata_directory)
    stem = "-".join(name.split("-")[:2])
    files = {f"{stem}.data/scripts/{program.name}": (program.read_bytes(), 0o755) for program in programs}
    files[f"{stem}.dist-info/licenses/THIRD-PARTY-LICENSES"] = (licences, 0o644)
    add_to_wheel(Path(wheel_directory, name), f"{stem}.dist-info/RECORD", files)
    return name


def host() -> str:
    return subprocess.check_output(["rustc", "--print", "host-tuple"], text=True).strip()


def build_programs(target: str | None) -> list[Path]:
    # With the module's crate selected too, the dependencies get the features that maturin will ask for.
    command = [os.environ.get("CARGO", "cargo"), "build", "--release", "--locked", "--bins"]
    command += ["-p", "astern", "-p", "astern-python", "--message-format", "json-render-diagnostics"]
    output = subprocess.check_output(command + (["--target", target] if target else []), text=True)
    messages = (json.loads(line) for line in output.splitlines())
    return sorted(Path(message["executable"]) for message in messages if message.get("executable"))


def add_to_wheel(path: Path, record_name: str, files: dict[str, tuple[bytes, int]]) -> None:
    """Adds files, each as its contents and mode, and lists them in the wheel's RECORD."""
    with zipfile.ZipFile(path) as wheel:
        record, time = wheel.read(record_name), wheel.getinfo(record_name).date_time
        entries = [(entry, wheel.read(entry)) for entry in wheel.infolist() if entry.filename != record_name]
    for name, (contents, _) in files.items():
        digest = base64.urlsafe_b64encode(hashlib.sha256(contents).digest()).rstrip(b"=").decode()
        record += f"{name},sha256={digest},{len(contents)}\n".encode()
    for name, (contents, mode) in {**files, record_name: (record, 0o644)}.items():
        entry = zipfile.ZipInfo(name, time)
        entry.external_attr = (stat.S_IFREG | mode) << 16
        entries.append((entry, contents))
    with zipfile.ZipFile(path, "w") as wheel:
        # The metadata comes last, as the wheel format recommends.
        for entry, contents in sorted(entries, key=lambda pair: ".dist-info/" in pair[0].filename):
            wheel.writestr(entry, contents, zipfile.ZIP_DEFLATED)
