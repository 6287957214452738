"""Prints the licences of the libraries that are linked into the programs and the module: third_party_licenses.py TARGET"""

import json
import re
import subprocess
import sys
from collections import defaultdict
from pathlib import Path

PACKAGES = ["-p", "astern", "-p", "astern-python"]
LICENSE_FILE = re.compile(r"(licen[sc]e|copying|copyright|notice)([-_.].*)?", re.IGNORECASE)


def cargo(*arguments: str) -> str:
    return subprocess.check_output(["cargo", *arguments, "--locked"], text=True)


def main(target: str) -> None:
    tree = cargo("tree", *PACKAGES, "--target", target, "--edges", "normal,no-proc-macro", "--prefix", "none")
    linked = {" ".join(line.split()[:2]) for line in tree.splitlines()}
    files_by_text = defaultdict(list)
    print("astern holds these libraries. The licence files of their sources follow; some cover unused parts.\n")
    for package in json.loads(cargo("metadata", "--format-version", "1", "--filter-platform", target))["packages"]:
        name = f"{package['name']} v{package['version']}"
        if name not in linked or package["source"] is None:
            continue
        print(f"{name}: {package['license']}")
        # The search goes deep, since a crate may bundle a C library with a licence of its own.
        folder = Path(package["manifest_path"]).parent
        for path in sorted(folder.rglob("*")):
            if LICENSE_FILE.fullmatch(path.name) and path.is_file():
                text = path.read_text(encoding="utf-8", errors="replace").strip()
                files_by_text[text].append(f"{name}: {path.relative_to(folder)}")
    for text, files in files_by_text.items():
        print("", "=" * 80, *files, "", text, sep="\n")


if __name__ == "__main__":
    main(sys.argv[1])
