import errno

import pytest

from softsyn.model import InputError


def fail_with(error, monkeypatch):
    def fail(*arguments, **keywords):
        raise error

    monkeypatch.setattr("softsyn.sim.rates.compare.compare_point", fail)


def test_bad_input_exits_with_2(softsyn, monkeypatch):
    fail_with(InputError("the cause"), monkeypatch)
    assert softsyn("compare", "bb-72") == (2, b"", "error: the cause\n")


def test_a_fault_of_our_own_is_not_blamed_on_the_user(softsyn, monkeypatch):
    fail_with(ValueError("operands could not be broadcast"), monkeypatch)
    with pytest.raises(ValueError, match="broadcast"):
        softsyn("compare", "bb-72")


@pytest.mark.parametrize(("number", "status"), [(errno.EACCES, 2), (errno.ENOSPC, 1)])
def test_a_bad_path_is_bad_input_and_a_full_disk_is_not(softsyn, monkeypatch, number, status):
    fail_with(OSError(number, "the cause", "out.csv"), monkeypatch)
    assert softsyn("compare", "bb-72") == (status, b"", "error: out.csv: the cause\n")
