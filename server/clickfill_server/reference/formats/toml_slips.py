"""Why a line of TOML cannot be read, in terms of what to type. Its reader's own messages are for programmers."""

import re
import tomllib
import unicodedata

from clickfill_server.errors import Words, words

STRING = r'''"""(?:\\.|[^\\])*?"{3,5}|\'\'\'.*?'{3,5}|"(?:\\.|[^"\\\n])*"|'[^'\n]*\''''
# What a line that cannot be read may hold, outside its strings and its comment. The first that is found is said.
_SLIPS = (
    (r"[“”‘’「」＂]", 'use the plain quote ", in place of {found}', '請把 {found} 改成半形的雙引號 "'),
    (r"[\u3000\xa0]", "it has a full-width or no-break space: retype it", "這一行有全形或特殊空白，請改成半形空白"),
    (r"[＝，［］｛｝＃．]", "{found} is full-width: type {plain}", "{found} 是全形符號，請改成半形的 {plain}"),
    (r"[\"']", "a quote is not closed: add the other", "引號沒有成對，請補上"),
    (r"^\s*(?P<it>//|;)", "a comment starts with #, not {found}", "註解要以 # 開頭，而不是 {found}"),
    (r"^\s*\[[^\]]*$", "the heading is not closed: add ]", "標題少了右括號，請補上 ]"),
    (r"^\s*[\w.-]+\s*(?P<it>[:：])", "write = in place of {found}", "請把 {found} 改成 ="),
    (
        # In a heading, or before an =.
        r"(?:^\s*\[(?:[^=]*\.)?(?=[^=]*$)|(?:^|[.{,])(?=[^,\]]*=))"
        r"\s*(?P<it>[\w-]*(?:[^\x00-\x7f§]|\w \w)[^.=\],]*?)\s*[=.\]]",
        'a name with Chinese or a space in it needs quotes: write "{found}"',
        '含中文或空白的名稱要加上引號，請寫成 "{found}"',
    ),
    (r"=\s*$", "nothing follows the =: give a value, or remove the line", "等號後面沒有值，請填入，或刪除這一行"),
    (r"\b(?:True|False|TRUE|FALSE)\b", "write {lower}, in small letters", "請改用小寫的 {lower}"),
    (
        r"=\s*(?P<it>\d{1,3}(?:,\d{3})+(?:\.\d+)?)\s*(?:[,}]|$)",
        'a number with commas needs quotes: write "{found}", or leave the commas out',
        '數字不能直接帶逗號，請寫成 "{found}"，或去掉逗號',
    ),
)
_UNQUOTED = r"(?:[=\[,]|^)\s*([^\s=\[\]{},§][^=\[\]{},§]*?)\s*(?=[,\]}]|$)"


def diagnosis(lines: list[str], number: int, complaint: str) -> tuple[int, Words]:
    line = lines[number - 1]
    if re.search("twice|overwrite|Duplicate|redefine|immutable", complaint):
        english = "{line} repeats what is set above: keep one, or merge them"
        return number, words(english, "{line} 與前面的設定重複，請只保留一個，或合併", line=_brief(line))
    if "'\\'" in complaint or "hex value" in complaint:
        return number, words("write a backslash twice, as \\\\", "反斜線要寫兩次：\\\\")
    # A list that is not closed is only noticed further down.
    opened = _unclosed(lines if "Unclosed array (at end" in complaint else lines[: number - 1])
    bare = _bare(line)
    if opened and (re.match(r"\s*(\[[\w.§ -]+\]\s*$|[\w§-]+\s*=)", bare) or "end of document" in complaint):
        return opened, words("the list is not closed: add ]", "清單少了右括號，請補上 ]")
    for pattern, english, chinese in _SLIPS:
        if match := re.search(pattern, bare):
            found = match.groupdict().get("it") or match[0]
            return number, words(
                english, chinese, found=found, plain=unicodedata.normalize("NFKC", found), lower=found.lower()
            )
    for match in re.finditer(_UNQUOTED, bare if opened else bare[bare.find("=") :] if "=" in bare else ""):
        if not all(map(_is_value, match[1].split())):
            if re.fullmatch(r"\d{4}-\d\d-\d\d", match[1]):
                return number, words(
                    "there is no such day as {day}: correct it", "沒有 {day} 這一天，請更正", day=match[1]
                )
            return number, words(
                'this needs quotes: write "{text}"', '這個值要加上引號，請寫成 "{text}"', text=match[1]
            )
    if "=" not in bare and not opened and not bare.lstrip().startswith("["):
        english = "{line} is not a setting: write key = value, or start a comment with #"
        return number, words(english, "{line} 不是設定，請寫成「名稱 = 值」；若是註解，請以 # 開頭", line=_brief(line))
    english = "{line} cannot be read: put a comma between items, close each [ and {{, and keep {{ }} to one line"
    chinese = "無法解讀 {line}，請確認各項之間有逗號、括號都有成對，且 {{ }} 寫在同一行"
    return number, words(english, chinese, line=_brief(line))


def _bare(line: str) -> str:
    """With a mark for each string, and no comment."""
    return re.sub(rf"{STRING}|#.*", lambda found: "" if found[0][0] == "#" else "§", line)


def _unclosed(lines: list[str]) -> int | None:
    opened = []
    for number, line in enumerate(lines, 1):
        for char in _bare(line):
            if char == "[":
                opened.append(number)
            elif char == "]" and opened:
                opened.pop()
    return opened[0] if opened else None


def _is_value(text: str) -> bool:
    try:
        return bool(tomllib.loads(f"x = {text}"))
    except ValueError:
        return False


def _brief(line: str) -> str:
    return f"`{line.strip()[:60]}`"
