"""What runs inside Dask's workers and its scheduler."""

import io
import pickle
import threading
import warnings
from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np
from distributed import SchedulerPlugin, WorkerPlugin, get_worker

from elmig import __version__
from elmig.errors import ElmigError, ElmigWarning
from elmig.shots import Cancelled, ShotRunner, Team

_heard = threading.local()


class _Pickler(pickle.Pickler):
    def reducer_override(self, value: Any) -> Any:
        """Keep a property that is one number from being spelled out in every cell."""
        if isinstance(value, np.ndarray) and value.size > 1 and 0 in value.strides:
            least = value[tuple(slice(None if step else 1) for step in value.strides)]
            return np.broadcast_to, (least.copy(), value.shape)
        return NotImplemented


class Parcel(WorkerPlugin):  # type: ignore[misc]
    """A function that goes to each worker once, and to any that joins later."""

    def __init__(self, function: Callable[..., Any]) -> None:
        stream = io.BytesIO()
        _Pickler(stream, pickle.HIGHEST_PROTOCOL).dump(function)
        self._packed, self._version = stream.getvalue(), __version__

    def setup(self, worker: Any) -> None:
        self._lock, self._opened, self.withdrawn = threading.Lock(), None, False

    def teardown(self, worker: Any) -> None:
        self.withdrawn = True

    def opened(self, then: Callable[[Any], Any] = lambda function: function) -> Any:
        """`then(function)`, which only the first shot on this worker has to wait for."""
        if self._version != __version__:
            raise ElmigError(
                f"a worker has elmig {__version__} and this is {self._version}; install the same"
            )
        with self._lock:
            if self._opened is None:
                self._opened, self._packed = then(pickle.loads(self._packed)), b""
            return self._opened


class Sweeper(SchedulerPlugin):  # type: ignore[misc]
    """Withdraws the parcels of a run whose client has gone, even if that was killed."""

    def __init__(self, client: str, name: str) -> None:
        self._client, self.name = client, name

    def remove_client(self, scheduler: Any, client: str) -> None:
        if client == self._client:
            scheduler.remove_plugin(self.name)
            for name in [name for name in scheduler.worker_plugins if name.startswith(self.name)]:
                scheduler.loop.add_callback(scheduler.unregister_worker_plugin, None, name)


def run_gather(
    parcels: tuple[str, str], memory: float | None, threads: int, number: int, job: Any
) -> tuple[Any, list[str]]:
    """The result of one gather, and its warnings. The parcels are the recipe and the work."""
    worker = get_worker()
    recipe, work = (worker.plugins[name] for name in parcels)
    _listen_for_warnings()

    def build(function: Callable[[], Any]) -> tuple[Any, threading.Semaphore]:
        setup = function()
        return setup, threading.Semaphore(setup.plan(memory, worker.state.nthreads))

    def go_on(_: float) -> None:
        if work.withdrawn:
            raise Cancelled

    def one(job: Any, team: Team) -> tuple[Any, list[str]]:
        _heard.messages = []
        return work.opened()(setup, number, job, team), _heard.messages

    setup, room = recipe.opened(build)
    with room:
        (result,) = ShotRunner(1, threads, go_on).map(one, [job])
    return result


@cache
def _listen_for_warnings() -> None:
    show = warnings.showwarning

    def note(message: Any, *others: Any, **options: Any) -> None:
        if isinstance(message, ElmigWarning) and hasattr(_heard, "messages"):
            _heard.messages.append(str(message))
        else:
            show(message, *others, **options)

    warnings.showwarning = note
    warnings.simplefilter("always", ElmigWarning)
