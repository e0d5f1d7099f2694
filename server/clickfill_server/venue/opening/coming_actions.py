"""Corporate actions that have yet to be applied: what each will do, and which look like slips."""

from collections.abc import Iterator, Sequence
from datetime import date, timedelta

from clickfill_protocol.terms.bookkeeping import CorporateAction
from clickfill_protocol.terms.prices import format_price
from clickfill_server.errors import Words, joined, placed, words
from clickfill_server.reference.formats.values import read_price
from clickfill_server.reference.settings.corporate_actions import ActionSettings
from clickfill_server.reference.settings.fields import Config
from clickfill_server.venue.opening.corporate_actions import as_action, is_postponed
from clickfill_server.venue.opening.preview import Preview

# No issuer pays or splits twice alike within this.
_SOON = timedelta(days=20)


class ComingActions:
    def __init__(self, config: Config, preview: Preview | None) -> None:
        """There is no preview until the venue has opened a day."""
        self._config, self._preview = config, preview
        self._averages = {symbol: read_price(stock.prev_avg or "") for symbol, stock in config.stocks.items()}
        self._averages |= preview.averages() if preview else {}

    def edits(self, was: Config) -> Iterator[Words]:
        for symbol, stock in self._config.stocks.items():
            old, named = was.stocks[symbol].actions if symbol in was.stocks else (), f"{symbol} {stock.name}"
            for own in self._coming(old):
                if own.date not in {kept.date for kept in stock.actions}:
                    yield placed(named, words("its action of {day} is withdrawn", "取消 {day} 的除權息", day=own.date))
            for own in self._coming(stock.actions):
                if own not in old:
                    yield placed(named, self._effect(as_action(symbol, own)))

    def slips(self) -> Iterator[Words]:
        for symbol, stock in self._config.stocks.items():
            for action in (as_action(symbol, own) for own in self._coming(stock.actions)):
                if (average := self._averages[symbol]) and action.dividend_on(1) >= average:
                    english = (
                        "{symbol}: its dividend of {day}, NT${dividend}, is no less than its average, {average}: "
                        "write the NT$ for one share"
                    )
                    chinese = "{symbol}：{day} 的現金股利 {dividend} 元不低於均價 {average}，請填每一股的金額"
                    blanks = {"dividend": action.dividend, "average": format_price(average)}
                    yield words(english, chinese, symbol=symbol, day=action.date, **blanks)
                if (done := self._already(action)) and not self._only_moves(action):
                    english = (
                        "{symbol}: its action of {day} was applied on {done}, and would be again: put the date back"
                    )
                    chinese = "{symbol}：{day} 的除權息已於 {done} 生效，將會重複計算，請改回原來的日期"
                    yield words(english, chinese, symbol=symbol, day=action.date, done=done.date)

    def _coming(self, actions: Sequence[ActionSettings]) -> list[ActionSettings]:
        after = self._preview.opened.snapshot.date if self._preview else date.min
        return sorted((own for own in actions if own.date > after), key=lambda own: own.date)

    def _already(self, action: CorporateAction) -> CorporateAction | None:
        """The same one, lately applied under another date."""
        stock, applied = self._config.stocks[action.symbol], self._preview.applied() if self._preview else ()
        lately = (done for done in applied if action.date - done.date <= _SOON)
        return next((done for done in lately if is_postponed(done, action, stock)), None)

    def _only_moves(self, action: CorporateAction) -> bool:
        """From a cancelled day to the next, where it would have had its day anyway."""
        preview = self._preview
        return preview is not None and action.date <= preview.day and self._already(action) in preview.waiting()

    def _effect(self, action: CorporateAction) -> Words:
        if self._only_moves(action):
            english = "its action moves to {day}, and is not applied again"
            return words(english, "除權息順延至 {day}，不會重複計算", day=action.date)
        terms = []
        if action.dividend != "0":
            terms.append(words("each share is paid NT${cash}", "每股配發現金 {cash} 元", cash=action.dividend))
        if action.ratio != "1":
            terms.append(words("1,000 shares become {n:,}", "每 1,000 股變為 {n:,} 股", n=action.shares_after(1000)))
        if average := self._averages[action.symbol]:
            prices = {"old": format_price(average), "new": format_price(action.average_after(average))}
            terms.append(words("an average of {old} would become {new}", "均價若為 {old} 將調整為 {new}", **prices))
        return words("on {day}, {terms}", "{day} {terms}", day=action.date, terms=joined(list(terms), ", ", "，"))
