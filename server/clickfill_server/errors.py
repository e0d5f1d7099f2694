"""What is wrong with a user's input, in both languages. The command line reports it with no traceback."""

from clickfill_protocol.terms.languages import Language
from clickfill_protocol.terms.refusals import Refusal, refusal


class Words(str):
    """English that carries its Traditional Chinese. Joined or formatted as a plain string, it loses that."""

    chinese: str


def words(english: str, chinese: str, /, **values: object) -> Words:
    """Fill both sentences' blanks. A value that is itself `Words`, or an error made of them, follows the language."""
    both = Words(english.format(**values))
    both.chinese = chinese.format(
        **{
            name: say(value, "zh-TW") if isinstance(value, Words | Exception) else value
            for name, value in values.items()
        }
    )
    return both


def joined(parts: list[str] | tuple[str, ...], english: str = ", ", chinese: str = "、") -> Words:
    both = Words(english.join(parts))
    both.chinese = chinese.join(say(part, "zh-TW") for part in parts)
    return both


def placed(place: object, cause: object) -> Words:
    return words("{place}: {cause}", "{place}：{cause}", place=place, cause=cause)


def say(text: object, language: Language) -> str:
    """Whatever has no Chinese is said in English."""
    if isinstance(text, Exception) and text.args and all(isinstance(line, Words) for line in text.args):
        return "\n".join(say(line, language) for line in text.args)
    return text.chinese if isinstance(text, Words) and language == "zh-TW" else str(text)


class InputError(Exception):
    """Something that the user gave us is wrong. Each argument is one fault, with its place, cause and remedy."""

    def __str__(self) -> str:
        return "\n".join(map(str, self.args))


def bad_file(error: InputError) -> Refusal:
    """For a file that came over the wire. The desk picks the language."""
    return refusal("bad_file", cause=str(error), chinese=say(error, "zh-TW"))
