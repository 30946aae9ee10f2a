"""Working through many files on every core."""

from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from concurrent.futures import CancelledError, Future, ThreadPoolExecutor
from queue import SimpleQueue
from threading import Event
from typing import Any, TypeVar

import numpy as np

from respiro_tf.backend import usable_cores
from respiro_tf.inference.classifier import Classifier, one_core_runner, with_runner

Item = TypeVar("Item")
Result = TypeVar("Result")

# So many files for each core may be finished early, while a long one before them is still being heard.
_AHEAD = 32


def map_files(
    classifier: Classifier,
    work: Callable[[Classifier, Item], Result],
    files: Sequence[Item],
    *,
    cores: int | None = None,
    stop: Event | None = None,
) -> Generator[Result, None, None]:
    """Yield what `work` makes of each file, in order.

    Each core takes whole files, with a classifier of its own. They are threads, since the model and the
    decoders run without Python's lock. Closing the iterator abandons the files in hand. So does setting
    `stop` from another thread, and the iterator then raises `CancelledError`.
    """
    if cores is None and len(files) < 2:
        yield from (work(classifier, file) for file in files)
        return
    cores, stop = min(cores or usable_cores(), len(files)), stop or Event()
    idle: SimpleQueue[Classifier] = SimpleQueue()
    for _ in range(cores):
        idle.put(with_runner(classifier, _Stoppable(one_core_runner(classifier), stop)))

    def work_on(file: Item) -> Result:
        _give_up_if(stop)
        own = idle.get()
        try:
            return work(own, file)
        finally:
            idle.put(own)

    pool, started = ThreadPoolExecutor(cores), deque[Future[Result]]()
    try:
        for file in files:
            started.append(pool.submit(work_on, file))
            if len(started) >= _AHEAD * cores:
                yield started.popleft().result()
        while started:
            yield started.popleft().result()
    except BaseException:
        stop.set()
        raise
    finally:
        pool.shutdown(cancel_futures=True)


def _give_up_if(stop: Event) -> None:
    if stop.is_set():
        raise CancelledError


class _Stoppable:
    """A runner that gives up when told to, so that Ctrl-C need not wait for the end of a night's audio."""

    def __init__(self, runner: Any, stop: Event) -> None:
        self._runner = runner
        self._stop = stop

    def __call__(self, clips: Iterable[tuple[np.ndarray, int]]) -> np.ndarray:
        return self._runner(self._until_stopped(clips))

    def embed(self, clips: Iterable[np.ndarray]) -> np.ndarray:
        return self._runner.embed(self._until_stopped(clips))

    def detect(self, samples: np.ndarray) -> np.ndarray:
        _give_up_if(self._stop)
        return self._runner.detect(samples)

    def run_all(self, jobs: Iterable[Callable[[], Result]]) -> Iterator[Result]:
        return self._runner.run_all(jobs)

    def _until_stopped(self, items: Iterable[Item]) -> Iterator[Item]:
        for item in items:
            _give_up_if(self._stop)
            yield item
