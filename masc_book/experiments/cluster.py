"""Run jobs on a Dask cluster. joblib would run them here, if the cluster had only one thread."""

import logging
from collections.abc import Callable, Generator
from concurrent.futures import CancelledError
from operator import call
from typing import Any

RESUME = "Finished fits are saved; the same command resumes."
_SECONDS_OF_PATIENCE = 10


def on_cluster(job: Callable[[Any], Any], cells: list[Any], address: str) -> Generator[Any]:
    """Yield each ``job(cell)`` as it finishes. The scheduler's workers need ``masc_lib``."""
    try:
        import distributed
    except ImportError:
        raise ImportError(
            "A scheduler needs Dask: pip install '.[dask]' in the repository."
        ) from None
    try:
        client = distributed.Client(address, timeout=_SECONDS_OF_PATIENCE)
    except (OSError, ValueError) as error:
        raise OSError(f"No Dask scheduler answers at {address}: {error}") from error
    # Dask would log a traceback of its own for a lost scheduler.
    with distributed.utils.silence_logging_cmgr(logging.CRITICAL), client:
        shared = client.submit(lambda: job, pure=False)  # It holds the data: send them once.
        pending = {client.submit(call, shared, cell, pure=False) for cell in cells}
        try:
            while pending:
                try:
                    done, pending = distributed.wait(
                        pending, _SECONDS_OF_PATIENCE, return_when="FIRST_COMPLETED"
                    )
                except TimeoutError:
                    client.wait_for_workers(1, _SECONDS_OF_PATIENCE)
                else:
                    yield from (future.result() for future in done)
        except (TimeoutError, distributed.KilledWorker) as error:
            raise ChildProcessError(f"The cluster has no worker that lasts. {RESUME}") from error
        except (CancelledError, distributed.comm.core.CommClosedError) as error:
            raise ConnectionError(f"The scheduler at {address} has gone. {RESUME}") from error
