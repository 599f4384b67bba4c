"""A private PostgreSQL with PostGIS, tuned to hold everything in memory, as a peer."""

import os
import re
import secrets
import shutil
import statistics
import subprocess
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from .daemon import HOST, free_port, points_command, scratch
from .load import Box
from .settings import Failure, Settings

# Clients keep every core busy, so parallel plans and JIT would only add their start-up.
TUNING = """
shared_buffers = 4GB
maintenance_work_mem = 2GB
work_mem = 256MB
max_wal_size = 16GB
checkpoint_timeout = 1h
random_page_cost = 1.1
max_parallel_workers_per_gather = 0
jit = off
autovacuum = off
unix_socket_directories = ''
"""

# Each way to hold the points: its columns, and its rows in a box. The && of PostGIS compares 32-bit
# floats, so an exact answer has to check the coordinates as well.
LAYOUTS = {
    "GiST": (
        "ST_X(place), ST_Y(place)",
        "places WHERE place && ST_MakeEnvelope({0}, {2}, {1}, {3})"
        " AND ST_X(place) BETWEEN {0} AND {1} AND ST_Y(place) BETWEEN {2} AND {3}",
    ),
    "B-tree": ("x, y", "pairs WHERE x BETWEEN {0} AND {1} AND y BETWEEN {2} AND {3}"),
}


def rows_in(layout: str, box: Box) -> str:
    return LAYOUTS[layout][1].format(*(f"{end}::float8" for side in box for end in side))


def copy_out(layout: str, box: Box) -> str:
    return f"COPY (SELECT {LAYOUTS[layout][0]} FROM {rows_in(layout, box)}) TO STDOUT;"


class Postgis:
    def __init__(self, settings: Settings, home: Path) -> None:
        self.settings, self.home = settings, home
        self.programs = max(Path("/usr/lib/postgresql").glob("*/bin"))
        self.user = "postgres" if os.geteuid() == 0 else None  # it refuses to run as root
        secret = secrets.token_hex()
        self.access = {"PGHOST": HOST, "PGPORT": str(free_port()), "PGUSER": "postgres", "PGPASSWORD": secret}

    def _run(self, program: str, *arguments: str, given: str = "", user: str | None = None) -> str:
        command, environment = [str(self.programs / program), *arguments], os.environ | self.access
        return subprocess.check_output(
            command, input=given, text=True, cwd=self.home, env=environment, user=user
        )

    def start(self) -> None:
        (self.home / "password").write_text(self.access["PGPASSWORD"])
        if self.user:
            shutil.chown(self.home, self.user)
        self._run(
            "initdb", "data", "-Upostgres", "-Ascram-sha-256", "--pwfile=password", "-N", user=self.user
        )
        with (self.home / "data/postgresql.conf").open("a") as conf:
            conf.write(f"{TUNING}listen_addresses = '{HOST}'\n")
        self._run("pg_ctl", "start", "-Ddata", "-llog", user=self.user)

    def stop(self) -> None:
        self._run("pg_ctl", "stop", "-Ddata", "-mimmediate", user=self.user)

    def sql(self, *statements: str) -> str:
        return self._run("psql", "-XAtq", "-vON_ERROR_STOP=1", given="\n".join(statements))

    def ingest(self) -> float:
        """Seconds for one COPY and then a GiST index."""
        with (self.home / "places").open("wb") as file:
            subprocess.run(points_command(self.settings, "wkb"), stdout=file, check=True)
        self.sql("CREATE EXTENSION postgis;")
        start = time.monotonic()
        self.sql(
            "BEGIN; CREATE TABLE places (place geometry(Point));",
            "\\copy places FROM 'places' WITH (FREEZE)",
            "CREATE INDEX by_place ON places USING gist (place); COMMIT;",
        )
        return time.monotonic() - start

    def cluster(self) -> None:
        self.sql(
            "CLUSTER places USING by_place;",
            "CREATE TABLE pairs AS SELECT ST_X(place) AS x, ST_Y(place) AS y FROM places ORDER BY x, y;",
            "CREATE INDEX ON pairs (x, y);",
            "VACUUM ANALYZE; CHECKPOINT;",
        )

    def counts(self, layout: str, boxes: list[Box]) -> list[int]:
        return list(
            map(int, self.sql(*(f"SELECT count(*) FROM {rows_in(layout, b)};" for b in boxes)).split())
        )

    def rows(self, layout: str, box: Box) -> list[tuple[float, ...]]:
        return sorted(
            tuple(map(float, line.split())) for line in self.sql(copy_out(layout, box)).splitlines()
        )

    def count_rate(self, layout: str, side: float, seconds: int) -> float:
        """Squares counted a second, under pgbench."""
        script = [f"\\set {low} random(0, 1000000) * {(1 - side) / 1e6:.15f}" for low in "xy"]
        script += [f"\\set {low}_end :{low} + {side}" for low in "xy"]
        script += [f"SELECT count(*) FROM {LAYOUTS[layout][1].format(':x', ':x_end', ':y', ':y_end')};"]
        options = ["-n", "-Mprepared", f"-c{2 * self.settings.cores}", f"-T{seconds}", "-f-"]
        output = self._run("pgbench", *options, given="\n".join(script))
        rate = re.search(r"tps = ([\d.]+)", output)
        if not rate:
            raise Failure(f"pgbench gave no rate:\n{output}")
        return float(rate[1])

    def copy_seconds(self, layout: str, boxes: list[Box]) -> float:
        """The median time to send a box's rows to the client."""
        output = self.sql("\\timing on", "\\o /dev/null", *(copy_out(layout, box) for box in boxes))
        return statistics.median(map(float, re.findall(r"Time: ([\d.]+) ms", output))) / 1e3


@contextmanager
def running_postgis(settings: Settings) -> Iterator[Postgis]:
    with scratch() as home:
        postgis = Postgis(settings, home)
        postgis.start()
        try:
            yield postgis
        finally:
            postgis.stop()
