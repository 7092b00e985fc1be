"""Splitting a simulation into chunks and jobs, in a way that depends on its size alone."""

from collections.abc import Iterable, Iterator
from math import ceil
from typing import Any

from numpy.typing import NDArray

Tally = dict[str, NDArray[Any]]
"""Counts, sums and fixed-bin histograms. Chunks add, so memory does not grow with the draws."""

_CHUNKS_PER_JOB = 10
_MOST_JOBS = 200


def job_count(draws: int, draws_per_chunk: int) -> int:
    """Return how many jobs share a simulation."""
    return min(ceil(draws / (draws_per_chunk * _CHUNKS_PER_JOB)), _MOST_JOBS)


def chunks_of_job(draws: int, draws_per_chunk: int, job: int) -> Iterator[tuple[int, int]]:
    """Yield the number and size of each chunk that one job simulates."""
    for chunk in range(job, ceil(draws / draws_per_chunk), job_count(draws, draws_per_chunk)):
        yield chunk, min(draws_per_chunk, draws - chunk * draws_per_chunk)


def add_up(tallies: Iterable[Tally]) -> Tally:
    """Add tallies key by key, in the order given."""
    total: Tally = {}
    for tally in tallies:
        for key, values in tally.items():
            total[key] = total[key] + values if key in total else values
    return total
