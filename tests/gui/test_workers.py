import threading

import shiboken6

from apneaviewer.gui.common.workers import Workers


def test_deleting_busy_workers_cancels_and_joins_them(qapp):
    started, stopped, answers = threading.Event(), threading.Event(), []

    def work(progress):
        started.set()
        try:
            for _ in range(3000):
                progress(0)
                stopped.wait(0.01)
        finally:
            stopped.set()

    workers = Workers()
    workers.start(work, answers.append, answers.append)
    assert started.wait(10)
    shiboken6.delete(workers)
    qapp.processEvents()
    assert stopped.is_set()
    assert answers == []


def test_a_pool_that_goes_first_as_at_exit_is_no_error(qtbot):
    workers = Workers()
    shiboken6.delete(workers._pool)
    with qtbot.captureExceptions() as errors:
        shiboken6.delete(workers)
    assert not errors
