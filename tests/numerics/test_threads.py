from threadpoolctl import threadpool_info, threadpool_limits

from surrogate_core.numerics.threads import threads_for


def blas_threads():
    return {pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas"}


def test_small_work_gets_one_thread_until_the_last_overlapping_caller_leaves():
    with threadpool_limits(2):
        before, first, second = blas_threads(), threads_for(50), threads_for(50)
        with threads_for(5000):
            assert blas_threads() == before
        first.__enter__()
        second.__enter__()
        first.__exit__(None, None, None)
        assert blas_threads() == {1}
        second.__exit__(None, None, None)
        assert blas_threads() == before
