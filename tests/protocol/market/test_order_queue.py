import random

import pytest

from clickfill_protocol.market.order_queue import OrderQueue
from clickfill_protocol.terms.records import Order


@pytest.mark.parametrize(("side", "sign"), [("buy", -1), ("sell", 1)])
def test_short_or_long_it_is_in_priority_with_its_odd_lots_apart(side, sign):
    rng, queue, resting, longest = random.Random(1), OrderQueue(side, 1000), [], 0
    for rank in range(1200):
        if resting and rng.random() < (0.25 if rank < 600 else 0.9):
            queue.remove(resting.pop(rng.randrange(len(resting))))
        else:
            qty = rng.choice((1000, 2000, 300))
            resting.append(Order(rank, "7001", side, rng.randint(2000, 2010), qty, qty, rank, 0))
            queue.add(resting[-1])
        expected = sorted(resting, key=lambda order: (sign * order.price, order.rank))
        assert (list(queue), len(queue), queue.best) == (expected, len(expected), next(iter(expected), None))
        assert list(queue.odd_lots()) == [order for order in expected if order.qty == 300]
        longest = max(longest, len(queue))
    assert longest > 200
