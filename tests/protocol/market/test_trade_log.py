import tracemalloc

import pytest

from clickfill_protocol.market.trade_log import TradeLog
from clickfill_protocol.terms.records import Trade


def trade(n):
    return Trade(10**14 + n, 10**15 + 977 * n, "7001", "buy", 2780 + n % 7, 1000, "auto", "A", "K", n, f"單{n}", None)


@pytest.mark.parametrize("count", [0, 1, 511, 512, 513, 1500])
def test_it_reads_like_the_list_of_its_trades(count):
    plain = [trade(n) for n in range(count)]
    log = TradeLog(plain)
    assert (len(log), list(log), list(reversed(log)), bool(log)) == (count, plain, plain[::-1], bool(plain))
    assert log == plain != TradeLog([*plain, trade(0)])
    assert [log[n] for n in range(-count, count, 97)] == [plain[n] for n in range(-count, count, 97)]
    assert (log[-3:], log[500:600:7], log[count:]) == (plain[-3:], plain[500:600:7], [])
    with pytest.raises(IndexError):
        log[count]


def test_a_trade_takes_a_few_bytes():
    tracemalloc.start()
    log = TradeLog(map(trade, range(40 * 512)))
    held, _ = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert held / len(log) < 40
