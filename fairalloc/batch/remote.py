"""What a Dask worker does with a job: it hands it to a process that it can afford to lose."""

from __future__ import annotations

import tempfile
import threading
from pathlib import Path

import attrs
import distributed

from fairalloc.batch.processes import Worker
from fairalloc.batch.shipping import Code, Parcel, renamed
from fairalloc.model.results import Result

#: Each Dask thread keeps its process for as long as the plugins stay the same.
_kept = threading.local()


def answer_parcel(parcel: Parcel, code: Code, key: str) -> Result:
    host = distributed.get_worker()
    if getattr(_kept, "digest", None) != code.digest:
        if hasattr(_kept, "worker"):
            _kept.worker.close()
            _kept.folder.cleanup()
        _kept.folder = tempfile.TemporaryDirectory(dir=host.local_directory)
        _kept.worker = Worker(code.unpack(Path(_kept.folder.name)))
        _kept.digest = code.digest

    def cancelled() -> bool:
        """Dask only marks a running task as cancelled; stopping it is left to the task."""
        task = host.state.tasks.get(key)
        return task is None or task.state == "cancelled"

    with tempfile.TemporaryDirectory(dir=host.local_directory) as folder:
        job, names = parcel.unpack(Path(folder))
        result: Result = _kept.worker.answer(job, cancelled)
    if result.instance and names:
        result = attrs.evolve(result, instance=None)  # its notes name the copies
    return renamed(result, names)
