"""A dealer's file of quotes, read in a process of its own."""

from msgspec import Struct

from clickfill_protocol.terms.commands import SetQuote
from clickfill_protocol.terms.rulebook import Rulebook
from clickfill_server.reference.formats.apart import do_job, read_apart
from clickfill_server.reference.formats.source import Source
from clickfill_server.reference.tables import read_quotes


class _Job(Struct):
    source: Source
    rules: Rulebook
    # By symbol, where they are not those of a stock.
    other_rules: dict[str, Rulebook]


async def read_quotes_apart(source: Source, rules: Rulebook, other_rules: dict[str, Rulebook]) -> list[SetQuote]:
    return await read_apart(__name__, source, _Job(source, rules, other_rules), SetQuote)


if __name__ == "__main__":
    do_job(_Job, lambda job: read_quotes(job.source, lambda symbol: job.other_rules.get(symbol, job.rules)))
