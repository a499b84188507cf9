import time
from concurrent.futures import ThreadPoolExecutor

from holtera.core.caching import made_once


def test_threads_that_ask_together_share_one_result():
    made = []

    @made_once
    def make(name):
        made.append(name)
        time.sleep(0.05)
        return name.upper()

    with ThreadPoolExecutor(6) as pool:
        assert list(pool.map(make, "aabbab")) == list("AABBAB")
    assert sorted(made) == ["a", "b"]
