"""Jobs that a second thread begins early."""

import threading

import pytest

from tbcfast._core.second_thread import MOST_CELLS, SecondThread


def where(threads):
    return threading.current_thread(), threads


@pytest.mark.parametrize(("threads", "cells"), [(1, 10), (4, MOST_CELLS + 1)])
def test_with_nothing_to_spare_a_job_waits_until_it_is_asked_for(threads, cells):
    with SecondThread(threads, cells) as second:
        second.begin(lambda _: pytest.fail("nobody asked for this"))
        assert second.begin(where)() == (threading.current_thread(), threads)
        assert second.threads_left == threads


def test_the_caller_does_what_the_second_thread_has_not_begun():
    begun, released = threading.Event(), threading.Event()

    def slow(threads):
        begun.set()
        released.wait()
        return where(threads)

    with SecondThread(4, 10) as second:
        assert second.threads_left == 4
        first, last = second.begin(slow), second.begin(where)
        assert second.threads_left == 2
        begun.wait()
        taken_over = last()
        released.set()
        thread, threads = first()
    assert taken_over == (threading.current_thread(), 4)
    assert (thread is threading.current_thread(), threads) == (False, 2)
    assert not thread.is_alive()


def test_an_error_reaches_whoever_asks():
    with SecondThread(2, 10) as second, pytest.raises(ZeroDivisionError):
        second.begin(lambda _: 1 / 0)()
