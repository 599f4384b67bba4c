"""What one run of the benchmark was asked for."""

import os
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path


class Failure(Exception):
    """Answers differ, or something under measurement went wrong: no figure of the run can be trusted."""


def say(message: str) -> None:
    print(message, file=sys.stderr, flush=True)


@dataclass(frozen=True)
class Settings:
    build: Path
    points: int
    spreads: list[str]
    peers: bool

    @property
    def output(self) -> Path:
        return self.build / "bench"

    @property
    def cores(self) -> int:
        return len(os.sched_getaffinity(0))

    def program(self, name: str) -> str:
        """Brings a program under the build directory up to date, and gives its path."""
        path = self.build / name
        environment = {key: value for key, value in os.environ.items() if key != "MAKEFLAGS"}
        subprocess.run(["make", "-s", f"-j{self.cores}", path], env=environment, check=True)
        return str(path.resolve())
