"""A folder holds one whole run, whatever stops the next. Files are tiny, and say which run they are of."""

import errno
import os
import shutil
import sys
import threading
from itertools import count
from pathlib import Path

import pytest

from btsbm_jax import InputError
from btsbm_jax.posterior import loading
from btsbm_jax.posterior.storage import folder_swap, ownership, replacing
from btsbm_jax.posterior.storage.folders import (
    INDEX,
    ITEMS,
    OF_A_BACKTEST,
    POSTERIOR,
    REPORT,
    WORK,
    write_index,
)
from btsbm_jax.report import backtests

MINE = {"notes.txt": "mine", "a/notes.txt": "mine too", "own/deep/notes.txt": "and this"}
ONE, TWO, OTHER_TWO = ".", "ab", "bc"
STEPS = [(os, name) for name in ("replace", "link", "unlink", "rmdir", "mkdir")] + [(folder_swap, "exchange")]


@pytest.fixture(autouse=True)
def tiny(monkeypatch):
    monkeypatch.setattr(ownership, "is_saved_fit", lambda path: path.read_text().startswith("run"))
    monkeypatch.setattr(ownership, "_ITEMS_HEADERS", (b"run",))
    monkeypatch.setattr(ownership, "_FOOTER", b"run")
    monkeypatch.setattr(ownership, "_MARKS", dict.fromkeys(ownership._MARKS, b"run"))
    monkeypatch.setattr(backtests, "_write_files", lambda files, folder, title: put(folder, files))
    monkeypatch.setattr(loading.netcdf, "read", lambda path, kinds: Path(path).read_text())
    monkeypatch.setattr(os, "fsync", lambda file: None)


@pytest.fixture(params=["with exchange", "without"])
def can_exchange(request, monkeypatch, tmp_path_factory):
    if request.param == "without":
        monkeypatch.setattr(folder_swap, "exchange", lambda *_: os.close(-1))
        return False
    try:
        folder_swap.exchange(tmp_path_factory.mktemp("one"), tmp_path_factory.mktemp("other"))
    except OSError:
        pytest.skip("this file system cannot exchange two folders")
    return True


def run(parts, tag):
    files = {Path(part, name).as_posix() for part in parts for name in (POSTERIOR, ITEMS, REPORT)}
    return dict.fromkeys(sorted(files | {REPORT}), f"run\n{tag}")


def write(root, parts, tag):
    root.mkdir(exist_ok=True)
    with replacing.folder_lock(root), replacing.next_run(root) as staged:
        put(staged, run(parts, tag))
        if parts != ONE:
            write_index({part: part for part in parts}, staged)


def backtest(tag):
    return dict.fromkeys(OF_A_BACKTEST, f"run\n{tag}")


def put(root, files):
    for name in sorted(files, key=lambda name: name == POSTERIOR):
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / name).write_text(files[name])


def seen(root):
    paths = [path for path in root.rglob("*") if path.is_file() and path.name != INDEX]
    found = {path.relative_to(root).as_posix(): path.read_text() for path in paths}
    return {name: text for name, text in found.items() if not name.startswith(".")}


def at_each_step(patch, before):
    for owner, name in STEPS:
        original = getattr(owner, name)

        def step(*arguments, call=original, **options):
            before()
            return call(*arguments, **options)

        patch.setattr(owner, name, step)


def killed_at_each_step(root, write):
    """Call `write`, and return a copy of the folder as a kill before each step would leave it."""
    disk, kills, states, is_copying = root.parent, [], [], []

    def copy_the_disk():
        if not is_copying and (state := ({*disk.rglob("*")}, root.stat().st_ino)) not in states:
            is_copying.append(True)
            states.append(state)
            copy = shutil.copytree(disk, disk.with_name(str(len(kills))), copy_function=os.link)
            kills.append(copy / root.name)
            is_copying.clear()

    with pytest.MonkeyPatch.context() as patch:
        at_each_step(patch, copy_the_disk)
        write()
    return kills


@pytest.mark.parametrize(("first", "second"), [(ONE, ONE), (TWO, OTHER_TWO), (ONE, TWO), (TWO, ONE)])
def test_a_kill_at_any_step_leaves_one_whole_run(tmp_path, can_exchange, first, second):
    (disk := tmp_path / "disk").mkdir()
    write(disk / "out", first, "old")
    put(disk / "out", others := MINE | backtest("kept"))
    old, new, inode = run(first, "old") | others, run(second, "new") | others, (disk / "out").stat().st_ino
    kills = killed_at_each_step(disk / "out", lambda: write(disk / "out", second, "new"))
    assert seen(disk / "out") == new and (disk / "out").stat().st_ino == inode
    assert os.listdir(disk) == ["out"] and not list(disk.rglob(".*"))
    found = set()
    for root in kills:
        left = seen(root)
        assert left in (old, new) or not can_exchange
        assert others.items() <= left.items() and (left.items() <= old.items() or left.items() <= new.items())
        (tag,) = set(loading.load_folder(root).values())
        assert seen(root) == (new if tag.endswith("new") else old)
        found.add(tag)
        write(root, ONE, "third")
        assert seen(root) == run(ONE, "third") | others
        assert not list(root.glob(".*")) and not list(root.parent.glob(".*"))
    assert len(found) == 2


@pytest.mark.parametrize("fit", [ONE, TWO])
def test_a_kill_at_any_step_leaves_one_whole_backtest_beside_the_fit(tmp_path, can_exchange, fit):
    backtests.write(backtest("old"), root := tmp_path / "disk" / "out", "")
    write(root, fit, "kept")
    put(root, MINE)
    others, inode = run(fit, "kept") | MINE, root.stat().st_ino
    old, new = backtest("old") | others, backtest("new") | others
    assert seen(root) == old
    kills = killed_at_each_step(root, lambda: backtests.write(backtest("new"), root, ""))
    assert seen(root) == new and root.stat().st_ino == inode
    assert os.listdir(root.parent) == ["out"] and not list(root.rglob(".*"))
    found = []
    for killed in kills:
        left = seen(killed)
        assert left in (old, new) or not can_exchange
        assert others.items() <= left.items() and (left.items() <= old.items() or left.items() <= new.items())
        assert set(loading.load_folder(killed).values()) == {"run\nkept"}
        found.append(seen(killed))
        assert found[-1] in (old, new)
        backtests.write(backtest("third"), killed, "")
        assert seen(killed) == backtest("third") | others
        assert not list(killed.glob(".*")) and os.listdir(killed.parent) == ["out"]
    assert old in found and new in found


@pytest.mark.parametrize("stop", [KeyboardInterrupt(), PermissionError(errno.EACCES, "in use")], ids=repr)
def test_a_backtest_that_is_stopped_leaves_the_old_one(tmp_path, monkeypatch, can_exchange, stop):
    backtests.write(backtest("old"), root := tmp_path / "out", "")
    write(root, ONE, "kept")
    old, replace = seen(root), os.replace
    for last in count():
        moves = count()

        def fail(source, target, moves=moves, last=last):
            if next(moves) == last:
                raise stop
            replace(source, target)

        with monkeypatch.context() as patch:
            patch.setattr(os, "replace", fail)
            try:
                backtests.write(backtest("new"), root, "")
                break
            except type(stop):
                pass
        assert seen(root) == old and os.listdir(tmp_path) == ["out"] and not list(root.glob(".*"))
    assert last == 7  # the plan is written, three files go, and three come


@pytest.mark.parametrize("name", OF_A_BACKTEST)
def test_a_foreign_file_stops_a_backtest_but_not_a_fit(tmp_path, name):
    put(root := tmp_path / "out", files := backtest("old") | {name: "mine"})
    with pytest.raises(InputError, match=f"will not replace .*{name}"):
        backtests.write(backtest("new"), root, "")
    write(root, ONE, "new")
    assert seen(root) == files | run(ONE, "new")


@pytest.mark.parametrize("stop", [KeyboardInterrupt(), PermissionError(errno.EACCES, "in use")], ids=repr)
def test_a_failure_at_any_move_costs_neither_run(tmp_path, monkeypatch, can_exchange, stop):
    replace = os.replace
    for last in count():
        (root := tmp_path / str(last) / "out").mkdir(parents=True)
        write(root, TWO, "old")
        put(root, MINE)
        moves = count()

        def fail(source, target, moves=moves, last=last):
            if ".part" not in str(source) and next(moves) == last:
                raise stop
            replace(source, target)

        with monkeypatch.context() as patch:
            patch.setattr(os, "replace", fail)
            try:
                write(root, OTHER_TWO, "new")
                break
            except type(stop) as error:
                assert f"'{root}-new'" in error.__notes__.pop()
        assert seen(root) == run(TWO, "old") | MINE and not (root / "c").exists()
        assert seen(root.with_name("out-new")) == run(OTHER_TWO, "new")
        assert sorted(os.listdir(root.parent)) == ["out", "out-new"]
    assert last == 16  # eight files go, and eight come


def test_runs_take_turns_and_a_reader_never_sees_two(tmp_path, can_exchange):
    write(root := tmp_path / "out", TWO, "first")
    failures = []

    def writer(name):
        try:
            for number in range(4):
                write(root, TWO, f"{name} {number}")
        except Exception as error:
            failures.append(error)

    writers = [threading.Thread(target=writer, args=[name]) for name in "xyz"]
    for one in writers:
        one.start()
    while any(one.is_alive() for one in writers):
        assert len(set(loading.load_folder(root).values())) == 1
    assert not failures and seen(root) in [run(TWO, f"{name} 3") for name in "xyz"]
    assert os.listdir(tmp_path) == ["out"]


def test_a_read_begins_again_if_the_run_changes_under_it(tmp_path, monkeypatch):
    write(root := tmp_path / "out", TWO, "old")

    def read(path, kinds):
        if (text := path.read_text()).endswith("old"):
            write(root, TWO, "new")
        return text

    monkeypatch.setattr(loading.netcdf, "read", read)
    assert set(loading.load_folder(root).values()) == {"run\nnew"}


@pytest.mark.skipif(sys.platform == "win32", reason="links need a privilege")
def test_the_folder_may_be_a_link_or_the_working_directory(tmp_path, monkeypatch):
    write(real := tmp_path / "real", ONE, "old")
    (link := tmp_path / "link").symlink_to(real)
    (real / "mine").symlink_to("nowhere")
    write(link, ONE, "linked")
    assert link.is_symlink() and seen(real) == run(ONE, "linked") and (real / "mine").is_symlink()
    assert replacing.beside(link, "new") == tmp_path / "link-new"
    monkeypatch.chdir(real)
    write(Path(), TWO, "here")
    assert seen(Path()) == run(TWO, "here")
    assert [str(replacing.beside(Path(), "new")) for _ in "12"] == ["run.new", "run.new-2"]


@pytest.mark.parametrize("has_a_run", [True, False])
def test_draws_that_a_kill_left_before_their_report_are_kept(tmp_path, has_a_run):
    root = tmp_path / "out"
    if has_a_run:
        write(root, ONE, "old")
    put(root / WORK / "new", {POSTERIOR: "run\nkilled"})
    assert loading.load(root / POSTERIOR) == ("run\nold" if has_a_run else "run\nkilled")
    write(root, ONE, "next")
    assert seen(tmp_path / "out-new") == ({POSTERIOR: "run\nkilled"} if has_a_run else {})


@pytest.mark.parametrize("plan", ["", "[1, 2]", '[["../items.csv"], []]', '[["./notes.txt"], []]'])
def test_a_damaged_plan_moves_nothing(tmp_path, plan):
    write(tmp_path / "out", ONE, "old")
    put(tmp_path / "out" / WORK, {"plan.json": plan})
    with pytest.raises(InputError, match="damaged"):
        loading.load_folder(tmp_path / "out")
    assert seen(tmp_path / "out") == run(ONE, "old")
