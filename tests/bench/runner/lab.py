"""Gathers the in-process measurements that parts want, so that each engine is built once for all of them,
and checks that all engines give the same answers."""

import json
import subprocess
from collections import defaultdict
from dataclasses import dataclass, field
from typing import NamedTuple

from .settings import Failure, Settings, say
from .tables import Figure

OUR_SECONDS, PEER_SECONDS = 0.3, 0.6  # for a work; slow peers need longer to see enough boxes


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
    point_bytes: Figure
    levels: Figure
    works: dict[Work, Figure] = field(default_factory=dict)


class Lab:
    """Hands out empty figures, which run() fills."""

    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self.builds: dict[Subject, Build] = {}
        self.answers: dict[object, list[tuple[Subject, list[list[int]]]]] = defaultdict(list)

    def build(self, subject: Subject) -> Build:
        return self.builds.setdefault(subject, Build(Figure("s"), Figure("B"), Figure("")))

    def time(self, subject: Subject, work: Work) -> Figure:
        return self.build(subject).works.setdefault(work, Figure("s"))

    def run(self) -> None:
        subjects = [subject for subject in self.builds if self.settings.peers or subject.engine == "ranged"]
        programs = {name: self.settings.program(f"bench/{name}") for name in {s.engine for s in subjects}}
        for subject in subjects:
            self._measure(programs[subject.engine], subject)

    def _measure(self, program: str, subject: Subject) -> None:
        build = self.builds[subject]
        seconds = OUR_SECONDS if subject.engine == "ranged" else PEER_SECONDS
        setup = [self.settings.points * subject.scale, subject.dims, subject.spread, subject.history]
        command = [program, *map(str, setup), subject.indexes, str(seconds)]
        say(" ".join([subject.engine, *command[1:-1]]))
        command += [":".join(map(str, work)) for work in build.works]
        built, *results = map(json.loads, subprocess.check_output(command).splitlines())
        build.seconds.value = built["seconds"]
        build.point_bytes.value = built["bytes"]
        build.levels.value = built["levels"]
        for (work, figure), result in zip(build.works.items(), results, strict=True):
            figure.value = result["seconds"]
            self._check(subject, work, result["answers"])

    def _check(self, subject: Subject, work: Work, rounds: list[list[int]]) -> None:
        """Compares as many answers of each round as both engines had time for."""
        points = (subject.spread, subject.dims, subject.history == "thinned", subject.scale)
        questions = ("count" if work.verb == "many" else work.verb, work.shape, work.share)
        earlier = self.answers[points, questions]
        for other, other_rounds in earlier:
            for ours, theirs in zip(rounds, other_rounds, strict=True):
                if ours[: len(theirs)] != theirs[: len(ours)]:
                    raise Failure(f"answers to {work} differ between {subject} and {other}")
        earlier.append((subject, rounds))
