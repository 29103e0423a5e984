import io
import socket
from collections import Counter

import btsbm_jax as bt


def read(text, **options):
    return bt.read(io.BytesIO(text.encode() if isinstance(text, str) else text), **options)


def results(data):
    """{"A>B": wins, "A=B": ties}, which no order of rows, items or sides changes."""
    found = Counter()
    for i, j, won, lost, tied in zip(
        data.first, data.second, data.first_wins, data.second_wins, data.ties, strict=True
    ):
        one, other = data.items[i], data.items[j]
        found.update({f"{one}>{other}": won, f"{other}>{one}": lost, "=".join(sorted([one, other])): tied})
    return dict(+found)


def hosts(data):
    """{name: matches at home}."""
    found = Counter()
    for i, matches in zip(
        data.first, (data.first_wins + data.second_wins + data.ties) * data.hosted, strict=True
    ):
        found[data.items[i]] += matches
    return dict(+found)


def go_offline(monkeypatch, cache):
    """Point the download at a closed port on loopback, so that no test can reach the real host."""
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        port = closed.getsockname()[1]
    monkeypatch.setattr(bt.datasets, "_URL", f"http://127.0.0.1:{port}/{{commit}}/{{name}}")
    monkeypatch.setattr("pooch.os_cache", lambda project: cache / project)
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.delenv("BTSBM_DATA", raising=False)
