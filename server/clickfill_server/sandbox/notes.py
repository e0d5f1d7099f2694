"""What a trainee is told on sitting down: what is real, what is made up, and what was left out."""

from collections.abc import Sequence

_SYMBOLS_NAMED = 5
_NOTES = {
    "skipped": {
        "en": "Skipped {n} rows of the dealer list: their stocks are not listed.",
        "zh-TW": "推薦證券商名單有 {n} 列的股票不在行情表中，已略過。",
    },
    "not_made": {
        "en": "Skipped {n} of the inventory's stocks, which you do not make on this board: {symbols}",
        "zh-TW": "庫存檔有 {n} 檔不是您在此行情表中推薦的股票，已略過：{symbols}",
    },
    "not_held": {
        "en": "The inventory leaves out {n} of your stocks, so you hold none of them: {symbols}",
        "zh-TW": "您有 {n} 檔股票不在庫存檔中，庫存以零計：{symbols}",
    },
    "no_inventory": {
        "en": "Your inventory is made up; --inventory reads your own.",
        "zh-TW": "庫存為虛構；可用 --inventory 讀入您自己的庫存。",
    },
    "real": {
        "en": "The names and starting prices are real. Every order, quote, move and attention mark is made up.",
        "zh-TW": "名稱與起始價格是真實的；委託、報價、漲跌與注意、處置標示都是虛構的。",
    },
    "real_past": {
        "en": "The names, starting prices and past averages are real. Today's orders, quotes and moves are made up.",
        "zh-TW": "名稱、起始價格與歷史均價是真實的；今日的委託、報價與漲跌都是虛構的。",
    },
    "history": {
        "en": "Read past averages for {n} of the stocks.",
        "zh-TW": "已讀入 {n} 檔股票的歷史均價。",
    },
    "followed": {
        "en": "Prices follow the table's real day. The orders and their timing are made up.",
        "zh-TW": "價格依行情表當日的真實高低與最後成交價；委託及其時間都是虛構的。",
    },
}


def note(name: str, lang: str, **values: object) -> str:
    return _NOTES[name][lang].format(**values)


def some(symbols: Sequence[str]) -> str:
    return ", ".join(symbols[:_SYMBOLS_NAMED]) + ("..." if len(symbols) > _SYMBOLS_NAMED else "")
