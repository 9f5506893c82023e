"""`python -m benchmarks [NAME...]` prints a Markdown table for each topic, and fails if a target is missed."""

import argparse
import subprocess
import sys
from importlib import import_module
from pathlib import Path

from benchmarks.measuring import Row

HEADINGS = ("what", "ours", "baseline", "ratio", "target", "met")


def topics() -> list[str]:
    """Found by their text: importing one topic would set up Django for all."""
    modules = sorted(Path(__file__).parent.glob("[a-z]*.py"))
    return [path.stem for path in modules if "\ndef run(" in path.read_text(encoding="utf-8")]


def figure(number: float, unit: str) -> str:
    return f"{number:,.0f} {unit}".strip() if number >= 100 else f"{number:.3g} {unit}".strip()


def cells(row: Row) -> tuple[str, ...]:
    targets = [] if row.most is None else [f"≤ {figure(row.most, row.unit)}"]
    targets += [] if row.most_ratio is None else [f"ratio ≤ {row.most_ratio:g}"]
    return (
        row.what,
        figure(row.ours, row.unit),
        "" if row.baseline is None else f"{figure(row.baseline, row.unit)} {row.against}".strip(),
        "" if row.ratio is None else f"{row.ratio:.2f}",
        ", ".join(targets),
        ("yes" if row.met else "NO") if targets else "",
    )


def measure(topic: str) -> bool:
    rows: list[Row] = list(import_module(f"benchmarks.{topic}").run())
    table = [HEADINGS, *map(cells, rows)]
    widths = [max(map(len, column)) for column in zip(*table, strict=True)]
    table.insert(1, tuple("-" * width for width in widths))
    print(f"\n## {topic}\n")
    for line in table:
        print("|", " | ".join(cell.ljust(width) for cell, width in zip(line, widths, strict=True)), "|")
    return all(row.met for row in rows)


def main() -> int:
    known = topics()
    parser = argparse.ArgumentParser(prog="./run bench", description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"{', '.join(known)}; all if none is given")
    names = parser.parse_args().names or known
    if unknown := [name for name in names if name not in known]:
        parser.error(f"there is no topic {unknown[0]}; choose from {', '.join(known)}")
    if len(names) == 1:
        return 0 if measure(names[0]) else 1
    codes = [subprocess.run([sys.executable, "-m", "benchmarks", name], check=False).returncode for name in names]
    return 1 if any(codes) else 0


if __name__ == "__main__":
    sys.exit(main())
