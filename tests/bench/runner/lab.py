"""Gathers the in-process measurements that parts want, so that each engine is built once for all of them,
and checks that all engines give the same answers.

A machine's speed drifts, so engines that are compared are alive together and take their rounds in turns."""

import json
import statistics
import subprocess
from collections import defaultdict
from contextlib import ExitStack
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from .settings import Failure, Settings, say
from .tables import Figure

ROUNDS = 15
OUR_SECONDS, PEER_SECONDS = 0.04, 0.08  # for a round; slow peers need longer to see enough boxes


class Subject(NamedTuple):
    """An engine with points in it. The words are those of driver/main.c."""

    engine: str
    spread: str
    dims: int = 2
    history: str = "once"
    indexes: str = "range"
    scale: int = 1  # times the run's number of points


class Work(NamedTuple):
    verb: str
    shape: str = "box"
    share: float = 0
    forced: str = "any"


@dataclass
class Build:
    seconds: Figure
    own_seconds: Figure  # without the kernel's time, which goes on fresh pages
    point_bytes: Figure
    levels: Figure
    works: dict[Work, Figure] = field(default_factory=dict)


class Engine:
    """A driver's process, which ends when its input is closed."""

    def __init__(self, settings: Settings, subject: Subject, stack: ExitStack) -> None:
        setup = [settings.points * subject.scale, subject.dims, subject.spread, subject.history]
        arguments = [*map(str, setup), subject.indexes]
        seconds = OUR_SECONDS if subject.engine == "ranged" else PEER_SECONDS
        command = [settings.program(f"bench/{subject.engine}"), *arguments, str(seconds)]
        self.name = " ".join([subject.engine, *arguments])
        say(self.name)
        self.process = stack.enter_context(
            subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True)
        )
        self.built = self._read()

    def ask(self, work: Work, round_number: int) -> Any:
        print(*work, round_number, sep=":", file=self.process.stdin, flush=True)
        return self._read()

    def _read(self) -> Any:
        line = self.process.stdout.readline() if self.process.stdout else ""
        if not line:
            raise Failure(f"{self.name} ended with status {self.process.wait()}")
        return json.loads(line)


class Lab:
    """Hands out empty figures, which run() fills."""

    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self.builds: dict[Subject, Build] = {}
        self.answers: dict[object, tuple[Subject, list[int]]] = {}

    def build(self, subject: Subject) -> Build:
        return self.builds.setdefault(subject, Build(Figure("s"), Figure("s"), Figure("B"), Figure("")))

    def time(self, subject: Subject, work: Work) -> Figure:
        return self.build(subject).works.setdefault(work, Figure("s"))

    def run(self) -> None:
        groups: dict[object, list[Subject]] = defaultdict(list)
        for subject in self.builds:
            if self.settings.peers or subject.engine == "ranged":
                groups[subject.spread, subject.dims, subject.history].append(subject)
        for subjects in groups.values():
            with ExitStack() as stack:
                self._measure({subject: Engine(self.settings, subject, stack) for subject in subjects})

    def _measure(self, engines: dict[Subject, Engine]) -> None:
        for subject, engine in engines.items():
            build = self.builds[subject]
            build.seconds.value = engine.built["seconds"]
            build.own_seconds.value = engine.built["own_seconds"]
            build.point_bytes.value = engine.built["bytes"]
            build.levels.value = engine.built["levels"]
        turns = sorted((work, subject) for subject in engines for work in self.builds[subject].works)
        times: dict[tuple[Work, Subject], list[float]] = defaultdict(list)
        for round_number in range(ROUNDS):
            for work, subject in turns:
                result = engines[subject].ask(work, round_number)
                times[work, subject].append(result["seconds"])
                self._check(subject, work, round_number, result["answers"])
        for (work, subject), seconds in times.items():
            self.builds[subject].works[work].value = statistics.median(seconds)

    def _check(self, subject: Subject, work: Work, round_number: int, ours: list[int]) -> None:
        """Compares a round's answers with those of the engine that had time for the most of them."""
        points = (subject.spread, subject.dims, subject.history == "thinned", subject.scale)
        questions = ("count" if work.verb == "many" else work.verb, work.shape, work.share, round_number)
        other, theirs = self.answers.setdefault((points, questions), (subject, ours))
        if ours[: len(theirs)] != theirs[: len(ours)]:
            raise Failure(f"answers to {work} differ between {subject} and {other}")
        if len(ours) > len(theirs):
            self.answers[points, questions] = (subject, ours)
