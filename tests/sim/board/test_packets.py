from hypothesis import given
from hypothesis import strategies as st

from softsyn.sim.board.packets import Unframer, frame, longest_on_the_wire

BODIES = st.lists(st.sampled_from(b"\xc0\xdb\xdc\xdd\x00\x41"), min_size=1, max_size=12).map(bytes)


def test_a_packet_ends_in_the_published_check_value_of_crc_32():
    assert frame(b"123456789") == b"\xc0123456789" + (0xCBF43926).to_bytes(4, "little") + b"\xc0"


@given(st.lists(BODIES, max_size=4), st.integers(1, 9))
def test_packets_survive_however_the_stream_is_cut(bodies, size):
    wire, unframer = b"".join(map(frame, bodies)), Unframer()
    assert [
        body for at in range(0, len(wire), size) for body in unframer.feed(wire[at : at + size])
    ] == bodies
    assert all(len(frame(body)) <= longest_on_the_wire(len(body)) for body in bodies)


def test_no_fault_in_one_byte_gives_a_wrong_packet_or_harms_the_next():
    body, following = b"\x82\xc0\xdb\xdc\xdd\x00\x00", b"next"
    wire = frame(body)
    for at in range(len(wire)):
        extra = [bytes([byte, wire[at]]) for byte in range(256)]
        for replacement in [b"", *(pair[:1] for pair in extra), *extra]:
            damaged = wire[:at] + replacement + wire[at + 1 :]
            assert Unframer().feed(damaged + frame(following)) in ([following], [body, following])
