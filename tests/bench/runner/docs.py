"""Copies the last run's tables and plot into docs/. A table goes between two comments that name it."""

import re
import shutil
import sys
from pathlib import Path

PLACE = re.compile(r"(<!-- bench: (\w+) -->\n).*?(<!-- end -->)", re.DOTALL)


def fill(page: Path, output: Path) -> None:
    def filled(place: re.Match[str]) -> str:
        table = output / f"{place[2]}.md"
        return f"{place[1]}\n{table.read_text()}\n{place[3]}" if table.exists() else place[0]

    page.write_text(PLACE.sub(filled, page.read_text()))


def main(output: Path) -> None:
    for page in [Path("README.md"), *Path("docs").glob("*.md")]:
        fill(page, output)
    for plot in output.glob("*.svg"):
        shutil.copy(plot, "docs")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
