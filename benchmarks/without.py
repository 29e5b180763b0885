#!/usr/bin/env python3
"""Measures what each technique of `--tags full` contributes, on the programs of a folder.

For each technique it builds a copy of Aloe with that technique's budgets at zero, and prints its
time over the whole Aloe's. Run it from the root of a clone: benchmarks/without.py benchmarks/core
"""
import json
import re
import shutil
import statistics
import subprocess
import sys
from pathlib import Path

RECURSION = ["UNROLL_DEPTH", "BASE_CASES"]
TECHNIQUES = {
    "Guesses behind guards": ["FAILED_GUARDS"],
    "Reuse of earlier loads and comparisons": ["REMEMBERED"],
    "Any inlining": ["TINY", "SMALL", "SMALL_IF_UNSETTLED", "TO_SAVE_A_CLOSURE", *RECURSION],
    "Inlining of recursive calls and base cases": RECURSION,
    "Versions by argument, and result tags": ["VERSIONS", "RESULT_INQUIRY"],
}
BUDGETS = Path("aloe-staged/src/stage/budget.rs")
COPY = Path("target/without")


def build(zeroed: list[str]) -> Path:
    text = BUDGETS.read_text()
    for budget in zeroed:
        text, found = re.subn(rf"(const {budget}: usize) = \d+", r"\1 = 0", text)
        if not found:
            sys.exit(f"{BUDGETS} has no {budget}")
    (COPY / BUDGETS).write_text(text)
    subprocess.run(["cargo", "build", "--release", "--quiet"], cwd=COPY, check=True)
    return Path(shutil.copy(COPY / "target/release/aloe", COPY / "-".join(["aloe", *zeroed])))


def times(aloe: Path, folder: str, tags: str = "full") -> dict[str, float]:
    options = ["--engine=staged", "--backend=jit", f"--tags={tags}", "--json"]
    report = json.loads(subprocess.check_output([aloe, "bench", folder, *options]))
    return {Path(it["path"]).stem: it["rows"][0]["cpu_ms"] for it in report["programs"]}


def print_row(name: str, without: dict[str, float], whole: dict[str, float]) -> None:
    ratios = {program: without[program] / whole[program] for program in whole}
    mean, worst = statistics.geometric_mean(ratios.values()), max(ratios, key=ratios.__getitem__)
    print(f"| {name} | {mean:.2f} | {worst}, {ratios[worst]:.1f} |", flush=True)


def main(folder: str) -> None:
    shutil.copytree(".", COPY, ignore=shutil.ignore_patterns("target", ".*"), dirs_exist_ok=True)
    builds = {technique: build(zeroed) for technique, zeroed in TECHNIQUES.items()}
    aloe = build([])
    whole = times(aloe, folder)
    for technique, lesser in builds.items():
        print_row(technique, times(lesser, folder), whole)
    print_row("All that `full` adds: `--tags local`", times(aloe, folder, "local"), whole)
    print_row("And local tags: `--tags none`", times(aloe, folder, "none"), whole)


if __name__ == "__main__":
    main(sys.argv[1] if len(sys.argv) == 2 else sys.exit(__doc__))
