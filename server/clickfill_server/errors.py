"""The error for a command that needs packages which a plain install leaves out."""

from clickfill_protocol.translation import Phrase, read_catalogue


def words(english: str, chinese: str, /, **values: object) -> Phrase:
    """TEMPORARY: use `Phrase`, and put the Chinese in the catalogue."""
    read_catalogue()[english] = chinese
    return Phrase(english, **values)
