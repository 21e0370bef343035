"""Runs every `$ command` in the manual's console blocks, and compares what it prints with what stands there."""

import argparse
import difflib
import os
import re
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
BLOCK = re.compile(r"(?<=^```console\n).*?(?=^```$)", re.DOTALL | re.MULTILINE)


def rerun(block: str, folder: Path, binaries: Path) -> str:
    """The block with the output that its commands have now."""
    environment = {**os.environ, "PATH": f"{binaries}{os.pathsep}{os.environ['PATH']}"}
    text = ""
    for line in block.splitlines():
        if line.startswith("$ "):
            run = subprocess.run(
                ["bash", "-c", line.removeprefix("$ ")],
                cwd=folder,
                env=environment,
                stdout=subprocess.PIPE,
                stderr=subprocess.STDOUT,
                encoding="utf-8",
                check=False,
            )
            text += f"{line}\n{run.stdout}"
    return text


def rerun_page(text: str, binaries: Path) -> str:
    """The commands of one page share a folder, in which the examples lie as they do in a clone."""
    with tempfile.TemporaryDirectory() as folder:
        for name in ["examples", "certs", "second_checker"]:
            Path(folder, name).symlink_to(ROOT / name)
        return BLOCK.sub(lambda block: rerun(block[0], Path(folder), binaries), text)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("binaries", type=Path, help="the folder with both commands")
    parser.add_argument("--write", action="store_true", help="update the pages")
    arguments = parser.parse_args()
    stale = 0
    blocks = 0
    for page in [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]:
        old = page.read_text(encoding="utf-8")
        new = rerun_page(old, arguments.binaries.resolve())
        blocks += len(BLOCK.findall(old))
        if new != old and arguments.write:
            page.write_text(new, encoding="utf-8")
        elif new != old:
            stale += 1
            lines = [text.splitlines(keepends=True) for text in (old, new)]
            sys.stdout.writelines(
                difflib.unified_diff(lines[0], lines[1], str(page), "the real output")
            )
    print(f"{blocks} samples, of which those on {stale} pages are out of date")
    return int(stale > 0 or blocks == 0)


if __name__ == "__main__":
    sys.exit(main())
