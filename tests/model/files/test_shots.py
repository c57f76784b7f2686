import gzip
import os
import sys
import tracemalloc

import numpy as np
import pytest
import stim

from softsyn.model import InputError
from softsyn.model.files.readouts import ReadoutFile

FORMATS = ["01", "b8", "r8", "ptb64", "hits", "dets"]


def read(path, width, note=pytest.fail, **options):
    return np.vstack(list(ReadoutFile(path, width, **options).read(note)))


def sample(shots, width, rate=0.1):
    return np.random.default_rng(width).random((shots, width)) < rate


def stims_bytes(folder, bits, file_format, **counts):
    counts = counts or {"num_measurements": bits.shape[1]}
    stim.write_shot_data_file(data=bits, path=str(folder / "stim"), format=file_format, **counts)
    return (folder / "stim").read_bytes()


@pytest.mark.parametrize("file_format", FORMATS)
@pytest.mark.parametrize(
    ("width", "rate"), [(1, 0.5), (3, 0), (8, 1), (255, 0.002), (510, 0.001), (901, 0.2)]
)
def test_what_stim_writes_reads_back(tmp_path, file_format, width, rate):
    bits = sample(640, width, rate)
    content = stims_bytes(tmp_path, bits, file_format)
    for name, data in (
        (f"r.{file_format.upper()}", content),
        (f"r.{file_format}.gz", gzip.compress(content)),
    ):
        (tmp_path / name).write_bytes(data)
        assert ReadoutFile(tmp_path / name, width).kind == "bits"
        notes = []
        np.testing.assert_array_equal(read(tmp_path / name, width, notes.append), bits)
        count = f"{tmp_path / name}: read as 640 shots of {width} checks"
        assert notes == [count] * (file_format in ("b8", "ptb64"))


@pytest.mark.parametrize("file_format", FORMATS)
def test_shots_come_from_a_pipe_before_it_closes(tmp_path, monkeypatch, file_format):
    bits = sample(64, 20)
    reading, writing = os.pipe()
    with os.fdopen(reading) as pipe, os.fdopen(writing, "wb", buffering=0) as source:
        os.set_blocking(reading, False)  # a reader that waited for more would fail here, not hang
        monkeypatch.setattr(sys, "stdin", pipe)
        batches = ReadoutFile("-", 20, stated_format=file_format).read(pytest.fail)
        for _ in range(2):
            source.write(stims_bytes(tmp_path, bits, file_format))
            frames = []
            while len(frames) < 64:
                frames += next(batches).tolist()
            assert frames == bits.tolist()


@pytest.mark.parametrize(("name", "shot"), [("r.hits", b"\n"), ("r.r8", b"\xff\xff\xff\xeb")])
def test_memory_does_not_grow_with_the_shots(tmp_path, name, shot):
    (tmp_path / name).write_bytes(shot * 50_000)
    tracemalloc.start()
    try:
        assert sum(map(len, ReadoutFile(tmp_path / name, 1000).read(pytest.fail))) == 50_000
        assert tracemalloc.get_traced_memory()[1] < 20_000_000
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize(
    ("noun", "prefix"), [("check", "D"), ("check", "M"), ("detector", "D"), ("measurement", "M")]
)
def test_dets_are_recognised_and_their_observables_passed_over(tmp_path, noun, prefix):
    (tmp_path / "r.txt").write_text("shot\r\nshot D0 L0\r\n\r\nshot L3\r\nshot D1 D2".replace("D", prefix))
    assert read(tmp_path / "r.txt", 3, noun=noun).tolist() == [[0, 0, 0], [1, 0, 0], [0, 0, 0], [0, 1, 1]]


@pytest.mark.parametrize("file_format", FORMATS)
@pytest.mark.parametrize("width", [1, 12])
def test_stims_observables_read_back(tmp_path, file_format, width):
    flips, path = sample(640, width), tmp_path / f"flips.{file_format}"
    path.write_bytes(stims_bytes(tmp_path, flips, file_format, num_observables=width))
    np.testing.assert_array_equal(read(path, width, [].append, noun="observable"), flips)


def test_observables_are_picked_from_among_detectors(tmp_path):
    (tmp_path / "r.dets").write_text("shot D0 L1\nshot D7\nshot L0\n")
    assert read(tmp_path / "r.dets", 2, noun="observable").tolist() == [[0, 1], [0, 0], [1, 0]]


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("r.01", b"00\n01\n", "line 1 has 2 values, and 1 are needed"),
        ("r.b8", b"\0\2", "row 2 has a bit set past"),
        ("r.hits", b"0\n1\n", "line 2 is '1'"),
        ("r.dets", b"shot L0\nshot L1\n", "line 2 is 'shot L1'"),
    ],
)
def test_two_observables_are_not_taken_for_one(tmp_path, name, content, message):
    (tmp_path / name).write_bytes(content)
    with pytest.raises(InputError, match=f"{name}: {message}.*holds only its observables"):
        read(tmp_path / name, 1, noun="observable")


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("r.dets", b"shot D0\nshot D3\nshot\n", "line 2 is 'shot D3', .* 3 detectors .* D0 to D2"),
        ("r.dets", b"shot M0\n", "line 1 is 'shot M0'"),
        ("r.dets", b"", "no shots"),
        ("r.hits", b"0\n\n1,3\n", "line 3 is '1,3'"),
        ("r.hits", b"0\n1 2\n", "line 2 is '1 2'"),
        ("r.r8", b"\3\4\2", "row 2 runs past its 3 detectors"),
        ("r.r8", b"\3\xff", "row 2 runs past"),
        ("r.r8", b"\3\1", "row 2 is short"),
        ("r.ptb64", bytes(30), "row 65 has 6 of the 24 bytes"),
        ("r.01", b"0101\n", "3 are needed, one for each detector"),
    ],
)
def test_bad_shots_are_refused_at_their_place(tmp_path, name, content, message):
    (tmp_path / name).write_bytes(content)
    with pytest.raises(InputError, match=f"{name}: .*{message}"):
        read(tmp_path / name, 3, noun="detector")


@pytest.mark.parametrize("order", ["little", "big"])
@pytest.mark.parametrize("width", [1, 16, 21])
def test_a_bit_packed_array(tmp_path, order, width):
    bits = sample(9, width, 0.5)
    np.save(tmp_path / "r.npy", np.packbits(bits, axis=1, bitorder=order))
    np.testing.assert_array_equal(read(tmp_path / "r.npy", width, bit_order=order), bits)


def test_the_order_of_packed_bits_is_never_assumed_in_silence(tmp_path):
    path, bits, notes = tmp_path / "r.npy", sample(9, 21, 0.5), []
    np.save(path, np.packbits(bits, axis=1, bitorder="little"))
    np.testing.assert_array_equal(read(path, 21, notes.append, stated_kind="bits"), bits)
    assert "stim's order" in notes[0]
    with pytest.raises(InputError, match="bit-packed; say `bit_order"):
        read(path, 21)
    with pytest.raises(InputError, match="a bit set past its 21 checks"):
        read(path, 21, bit_order="big")
