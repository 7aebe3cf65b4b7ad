from hypothesis import given
from hypothesis import strategies as st

from globalvax.runner.rules import memory_request, time_request
from globalvax.store.manifest import Cost


@given(st.floats(1, 1e6), st.floats(0, 1e6), st.integers(1, 200), st.integers(1, 5))
def test_memory_never_exceeds_a_node(mb, shared_mb, ranks, attempt):
    job = Cost(1, mb, shared_mb=shared_mb)
    assert 0 < memory_request(job, ranks, attempt, 117_000, 24) * min(ranks, 24) <= 117_000


def test_requests_grow_with_the_problem_and_on_a_retry():
    small, large = Cost(60, 200), Cost(6000, 200, shared_mb=20_000)
    for request, limits in ((memory_request, (117_000, 24)), (time_request, (1.0, 2880))):
        first, bigger, again = (
            request(job, 4, attempt, *limits)
            for job, attempt in ((small, 1), (large, 1), (large, 2))
        )
        assert first < bigger < again
    assert time_request(large, 1, 9, 1.0, 2880) == 2880
