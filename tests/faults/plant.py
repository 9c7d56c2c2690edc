#!/usr/bin/env python3
"""Plants faults in the compiler, and shows how soon the differential tester finds each.

A fault in faults.json is an expression of the source and another to take its place. All are planted
in one build, each as `if ITGL_FAULT is its name { replacement } else { text }`. The tester then runs
once with no fault, and once with each. The exit status is 1 if a fault survives.

The pass `contracts` has no fault here: it also runs under -O0, so the oracle would share it.
"""

import argparse
import json
import os
import re
import shutil
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

CHECKOUT = Path(__file__).resolve().parents[2]
SWITCH = "ITGL_FAULT"


@dataclass(frozen=True)
class Fault:
    name: str
    fault: str
    file: str
    text: str
    replacement: str

    def planted_in(self, source: str) -> str:
        if source.count(self.text) != 1:
            sys.exit(f"{self.name}: its text must occur once in {self.file}")
        is_on = (
            "{ static ON: std::sync::LazyLock<bool> = std::sync::LazyLock::new(|| "
            f'std::env::var("{SWITCH}").is_ok_and(|on| on == "{self.name}")); *ON }}'
        )
        choice = f"(if {is_on} {{ {self.replacement} }} else {{ {self.text} }})"
        return source.replace(self.text, choice)


@dataclass(frozen=True)
class Catch:
    seed: int
    how: str
    report: str


def copy_checkout(scratch: Path) -> Path:
    """Keeps the times of the files, so that cargo builds again only what changed."""
    shutil.rmtree(scratch, ignore_errors=True)
    shutil.copytree(CHECKOUT, scratch, ignore=shutil.ignore_patterns("target", ".git"))
    return scratch


@contextmanager
def planted(root: Path, faults: list[Fault]) -> Iterator[None]:
    clean = {fault.file: (root / fault.file).read_text("utf-8") for fault in faults}
    faulty = dict(clean)
    for fault in faults:
        faulty[fault.file] = fault.planted_in(faulty[fault.file])
    try:
        for file, source in faulty.items():
            (root / file).write_text(source, "utf-8")
        yield
    finally:
        for file, source in clean.items():
            (root / file).write_text(source, "utf-8")
        # No later build that shares the target folder may take this one for its own.
        for file in [*clean, "build.rs"]:
            (CHECKOUT / file).touch()


def build(root: Path, target: Path) -> Path:
    command = ["cargo", "test", "--test", "differential", "--no-run"]
    command.append("--message-format=json")
    env = os.environ | {"CARGO_TARGET_DIR": str(target)}
    ended = subprocess.run(
        command, cwd=root, env=env, stdout=subprocess.PIPE, text=True, check=False
    )
    messages = [json.loads(line) for line in ended.stdout.splitlines()]
    if ended.returncode != 0:
        # Warnings are left out: nearly every switch draws one for its parentheses.
        said = (it["message"] for it in messages if it["reason"] == "compiler-message")
        errors = "".join(it["rendered"] for it in said if it["level"] == "error")
        sys.exit(f"{errors}the planted compiler did not build")
    tests = (it for it in messages if it.get("target", {}).get("kind") == ["test"])
    return Path(next(it["executable"] for it in tests if it.get("executable")))


def symptom(report: str) -> str:
    engine = report.rpartition("---- the engine ")[2]
    if not engine.startswith("died"):
        return "wrong answer"
    if "it hung" in engine:
        return "hang"
    if re.search(r"panicked at \S*(ssa/src/pipeline|verify)", engine):
        return "verifier"
    return "panic" if "panicked at" in engine else "crash"


def hunt(tester: Path, name: str, seeds: str) -> Catch | None:
    env = {SWITCH: name, "ITGL_SEEDS": seeds, "ITGL_FAIL_FAST": "1"}
    ended = subprocess.run(
        [tester, "engines_agree", "--exact", "--nocapture"],
        env=os.environ | env | {"RUST_BACKTRACE": "0"},
        capture_output=True,
        encoding="utf-8",
        errors="replace",
        check=False,
    )
    if ended.returncode == 0:
        return None
    seed = re.search(r"seed (\d+) fails", ended.stdout)
    if seed is None:
        sys.exit(f"the tester failed at no seed:\n{ended.stdout}{ended.stderr}")
    return Catch(int(seed[1]), symptom(ended.stderr), ended.stderr)


def arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("names", nargs="*", help="the faults to try (default: all)")
    add("--seeds", default="0..1500", help="the seeds for each (default: %(default)s)")
    add(
        "--target",
        type=Path,
        default=CHECKOUT / "target" / "faults",
        help="cargo's target folder; the reports are put in its `planted`",
    )
    add(
        "--in-place",
        action="store_true",
        help="plant in the checkout, and restore it, so that its builds can be reused",
    )
    add("--no-build", action="store_true", help="use the tester that was built last")
    return parser.parse_args()


def main() -> int:
    options = arguments()
    listed = json.loads(Path(__file__).with_name("faults.json").read_text("utf-8"))
    faults = [Fault(**fields) for fields in listed]
    known = [fault.name for fault in faults]
    if unknown := set(options.names) - set(known):
        sys.exit(f"no such fault: {', '.join(sorted(unknown))}")
    target = options.target.resolve()
    folder = target / "planted"
    tester = folder / "differential"
    if not options.no_build:
        folder.mkdir(parents=True, exist_ok=True)
        root = CHECKOUT if options.in_place else copy_checkout(folder / "source")
        with planted(root, faults):
            shutil.copy(build(root, target), tester)
        if real := hunt(tester, "", options.seeds):
            sys.exit(f"seed {real.seed} fails with no fault:\n{real.report}")
    elif not tester.exists():
        sys.exit(f"{tester} has not been built")

    survivors = 0
    print(f"{'fault':<24}{'seed':>6}  how")
    for name in options.names or known:
        if catch := hunt(tester, name, options.seeds):
            (folder / f"{name}.txt").write_text(catch.report, "utf-8")
            print(f"{name:<24}{catch.seed:>6}  {catch.how}", flush=True)
        else:
            survivors += 1
            print(f"{name:<24}{'-':>6}  survives {options.seeds}", flush=True)
    return int(survivors > 0)


if __name__ == "__main__":
    sys.exit(main())
