"""Rate limits hold for all web processes together, and never stand in the way by failing."""

import time
import uuid
from unittest.mock import Mock

import pytest
from django.core.cache import cache
from django.db import OperationalError

from holtera.api.throttling import Allowances
from holtera.core import rate_limits
from tests.platform.live import ago, post


@pytest.fixture
def clock(db, monkeypatch):
    now = [time.time()]
    monkeypatch.setattr(rate_limits, "time", lambda: now[0])
    return now


def test_a_bucket_gives_its_burst_and_then_its_rate(clock):
    def taken():
        return sum(rate_limits.take("test", per_s=3, burst=10) for _ in range(12))

    assert taken() == 10
    for passed_s, expected in ((2, 6), (3600, 10), (-3600, 10), (0, 0)):
        clock[0] += passed_s
        assert taken() == expected, passed_s
    rate_limits.forget_full_buckets()
    assert taken() == 0


def test_processes_share_one_limit_at_one_query_in_a_hundred(clock, django_assert_num_queries):
    processes, sender = [Allowances() for _ in range(4)], uuid.uuid4()
    with django_assert_num_queries(200):
        assert not any(each.spend(sender) for _ in range(5000) for each in processes)
    assert all(each.spend(sender) for each in processes)
    assert not processes[0].spend(uuid.uuid4())


def test_live_data_need_neither_the_cache_nor_the_table_of_limits(gateway, patient, monkeypatch):
    for name in ("get", "set", "add"):
        monkeypatch.setattr(cache, name, None)
    monkeypatch.setattr(rate_limits, "take", take := Mock(side_effect=OperationalError))
    answer = post(gateway, "measurements/", patient=patient.id, at=ago(0), values={"spo2": 80})
    assert (len(answer.json()["alerts"]), take.call_count) == (1, 1)
