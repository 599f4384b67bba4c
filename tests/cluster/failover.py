"""Kills PostgreSQL's primary and then a node under load, and checks that no batch is lost or doubled.

Usage: failover.py BINARY NGINX_FILE
"""

import collections
import json
import statistics
import sys
import threading
import time

from rig import Rig, call, wait_for

SET = "/v1/sets/s"
WRITERS, POINTS = 4, 100


class Client(threading.Thread):
    """Repeats a step through nginx, and notes each status and the time of each success."""

    def __init__(self, port, number=0):
        super().__init__(daemon=True)
        self.port, self.number, self.stopping = port, number, False
        self.statuses, self.successes = collections.Counter(), []

    def run(self):
        while not self.stopping:
            status = self.step()
            self.statuses[status] += 1
            if status == 200:
                self.successes.append(time.monotonic())
            time.sleep(0.01 if status == 200 else 0.1)


class Writer(Client):
    """Sends batch n, as points with no ids at (n, its number), until it is acknowledged."""

    def step(self):
        batch = len(self.successes)
        body = json.dumps([[batch, self.number]] * POINTS)
        return call(self.port, "POST", f"{SET}/points", body, {"Idempotency-Key": f"{self.number}-{batch}"})[
            0
        ]


class Reader(Client):
    def step(self):
        status, answer = call(self.port, "GET", f"{SET}/count")
        return "part of a batch" if status == 200 and answer["count"] % POINTS else status


def await_batches(writers, count):
    goals = [(writer, len(writer.successes) + count) for writer in writers]
    wait_for("writes", lambda: all(len(writer.successes) >= goal for writer, goal in goals))


def report_pause(what, writers, event):
    """The longest time that any writer went without an acknowledgement."""
    starts = [len(writer.successes) - 1 for writer in writers]
    event()
    await_batches(writers, 100)
    runs = [writer.successes[start:] for writer, start in zip(writers, starts)]
    pause = max(later - earlier for run in runs for earlier, later in zip(run, run[1:]))
    print(f"{what}: writes pause for {pause:.2f} s")


def report_sight(rig):
    """Times each write's answer from one node to the first answer from another that shows it."""
    delays, writes = [], []
    for _ in range(300):
        start = time.monotonic()
        version = call(rig.nodes[0], "POST", "/v1/sets/sight/points", "[[1]]")[1]["version"]
        answered = time.monotonic()
        while call(rig.nodes[1], "GET", "/v1/sets/sight/count")[1].get("version", 0) < version:
            assert time.monotonic() - answered < 10, "a write never showed on another node"
        writes.append(answered - start)
        delays.append(time.monotonic() - answered)
    for what, times in (
        ("a write of one point", writes),
        ("from its answer to its sight on another node", delays),
    ):
        cuts = statistics.quantiles(times, n=100)
        print(f"{what}: median {cuts[49] * 1000:.1f} ms, 99th percentile {cuts[98] * 1000:.1f} ms")


def verify(rig, writers):
    version = call(rig.front, "POST", f"{SET}/points", "[[0, -1]]")[1]["version"]
    for port in rig.nodes:
        for writer in writers:
            query = f"y={writer.number}&by=x:step:1&min_version={version}"
            grid = call(port, "GET", f"{SET}/grid?{query}")[1]
            found = {batch: count for batch, count in zip(grid["by"][0]["edges"], grid["counts"]) if count}
            wrong = found.items() ^ {(batch, POINTS) for batch in range(len(writer.successes))}
            assert not wrong, f"writer {writer.number}, as (batch, points): {sorted(wrong)}"
    batches = sum(len(writer.successes) for writer in writers)
    print(f"{batches} acknowledged batches are on every node, once each")


def run(rig):
    rig.start()
    assert call(rig.front, "PUT", SET, '{"dims": ["x", "y"]}')[0] == 201
    report_sight(rig)
    writers, reader = [Writer(rig.front, number) for number in range(WRITERS)], Reader(rig.front)
    for client in (*writers, reader):
        client.start()
    await_batches(writers, 100)

    (primary,) = rig.members_that_are("primary")
    report_pause("the primary is killed", writers, lambda: rig.kill_database(primary))
    rig.start_database(primary)
    report_pause("a node is killed", writers, lambda: rig.kill("node1"))
    report_pause("it starts again", writers, lambda: rig.start_node(1))
    rig.await_standbys()
    await_batches(writers, 20)

    for client in (*writers, reader):
        client.stopping = True
        client.join()
    statuses = sum((writer.statuses for writer in writers), collections.Counter())
    print(f"statuses of writes: {dict(statuses)}; of reads: {dict(reader.statuses)}")
    assert set(statuses) <= {200, 500, 502, 503} and set(reader.statuses) == {200}
    verify(rig, writers)


if __name__ == "__main__":
    with Rig(*sys.argv[1:]) as cluster:
        run(cluster)
