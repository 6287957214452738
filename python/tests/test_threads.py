"""One aligner in several threads and processes."""

import multiprocessing
import signal
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

import astern

# So long that no thread gets the GIL unless the one that has it lets go.
NEVER = 1000.0
PATIENCE = 120


def test_threads_share_an_aligner(aligner, library):
    def work(_):
        return aligner.map_batch(library.seqs, library.seqs2), [list(aligner.map(seq)) for seq in library.seqs[:300]]

    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(work, range(4))) == [work(0)] * 4


def test_other_threads_run_during_a_call(aligner, library):
    started, ran = threading.Event(), []
    other, usual = threading.Thread(target=lambda: ran.append(started.wait())), sys.getswitchinterval()
    sys.setswitchinterval(NEVER)
    try:
        other.start()
        started.set()
        assert any(aligner.map_batch(library.seqs[:2000]) and ran for _ in range(1000))
    finally:
        sys.setswitchinterval(usual)
        other.join()


def test_a_signal_ends_a_batch(fasta, library):
    def interrupt(*_):
        raise KeyboardInterrupt

    aligner, usual = astern.Aligner(fasta, n_threads=2), signal.signal(signal.SIGVTALRM, interrupt)
    # A batch that ran to its end would raise another error there.
    seqs = (*library.seqs * 500, None)
    try:
        with pytest.raises(KeyboardInterrupt) as raised:
            signal.setitimer(signal.ITIMER_VIRTUAL, 0.05)
            aligner.map_batch(seqs)
        assert raised.value.__context__ is None
    finally:
        signal.signal(signal.SIGVTALRM, usual)


def test_a_forked_process_can_index_and_map(aligner, fasta, library):
    expected = aligner.map_batch(library.seqs)

    def work():
        assert aligner.map_batch(library.seqs) == astern.Aligner(fasta).map_batch(library.seqs) == expected

    child = multiprocessing.get_context("fork").Process(target=work, daemon=True)
    child.start()
    child.join(PATIENCE)
    assert child.exitcode == 0
