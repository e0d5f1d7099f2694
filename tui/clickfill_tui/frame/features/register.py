"""The register on any desk: messages about it, its badges in the header, and the list of its entries.

The register is the exchange's record of dealers' applications, scheduled listing changes, sanctions and closures.
"""

from collections.abc import Iterable, Sequence

from clickfill_protocol.rules.listings import today
from clickfill_protocol.terms.bases import entries_of
from clickfill_protocol.terms.closures import Typhoon
from clickfill_protocol.terms.events import Resynced
from clickfill_protocol.terms.listings import Application, ApplicationOwed, Dealership, Scheduled
from clickfill_protocol.terms.register import Registered, RegisterEntry, firm_of
from clickfill_protocol.terms.sanctions import Bar, Failure, Sanction
from clickfill_protocol.terms.times import format_time
from clickfill_protocol.translation import _
from clickfill_protocol.wire.messages import Update
from clickfill_tui.frame.desk import Desk
from clickfill_tui.frame.extension import Extension
from clickfill_tui.keys.actions import CommonAction, Offers
from clickfill_tui.language.punctuation import sentences
from clickfill_tui.language.register import entry_text, next_sanction_text
from clickfill_tui.language.spans import Line
from clickfill_tui.widgets.picker import Choice, Picker
from clickfill_tui.widgets.sheet import sheet_of_lines
from clickfill_tui.widgets.table import Column


class Register(Extension):
    """A desk extension that shows the register read-only. Roles that can act on an entry override `open_entry`."""

    def __init__(self, desk: Desk) -> None:
        self.desk, self.client = desk, desk.client
        self._announced: set[RegisterEntry] = set()

    def offers(self) -> Offers:
        return {CommonAction.REGISTER: self.do_register}

    async def run(self) -> None:
        self._catch_up()

    def see(self, update: Update) -> None:
        for event in update.events:
            if type(event) is Registered and isinstance(event.entry, RegisterEntry):
                self._announce(event.entry)
            elif type(event) is Resynced:
                self._catch_up()

    def status(self) -> Sequence[Line]:
        if not (register := self.client.market.after.register):
            return []
        chips: list[Line] = []
        if self.client.role != "operator" and entries_of(register, Bar):
            chips.append([(f" {_('BARRED')} ", "alarm-badge")])
        now = today(self.client.market)
        for typhoon in sorted((t for t in entries_of(register, Typhoon) if t.day >= now), key=lambda t: t.day)[:1]:
            early = typhoon.day == now and not typhoon.cancels_day
            closes = _("CLOSES {time}", time=format_time(typhoon.closes_at)[:5])
            chips.append([(f" {closes if early else _('TYPHOON {day}', day=f'{typhoon.day:%m-%d}')} ", "warn-badge")])
        return chips

    def do_register(self) -> None:
        market = self.client.market
        # A completed application is left out, because its dealership entry says the same.
        entries = [
            e for e in reversed(market.after.register) if not (isinstance(e, Application) and e.status == "done")
        ]
        entries.sort(key=lambda entry: (not self.awaits_user(entry), entry.over or isinstance(entry, Dealership)))
        if not entries:
            self.desk.decline(_("The register is empty: nothing is asked, announced or imposed."))
            return
        choices = [
            Choice(str(place), (f"{'!' if self.awaits_user(entry) else ' '} {entry_text(self.client, entry)}",))
            for place, entry in enumerate(entries)
        ]
        picker = Picker(_("Register"), [Column("", 20, right=False, grow=200)], choices)
        self.desk.ask(picker, lambda place: self.open_entry(entries[int(place)]))

    def awaits_user(self, entry: RegisterEntry) -> bool:
        """Return whether the entry needs this user to act."""
        return False

    def open_entry(self, entry: RegisterEntry) -> None:
        """Show an entry's whole text, which its row may have cut short."""
        heading = _("Register    Esc closes.")
        self.desk.app.push_screen(sheet_of_lines(self.desk.palette, heading, [[(self.full_text(entry), "")]]))

    def full_text(self, entry: RegisterEntry) -> str:
        text = entry_text(self.client, entry)
        return sentences(text, next_sanction_text(self.client, entry.firm)) if isinstance(entry, Sanction) else text

    def check_unchanged(self, entry: RegisterEntry) -> None:
        """Raise ValueError if the entry has changed since it was shown.

        An answer names only the firm and the instrument, so it would apply to any entry that had replaced this one.
        """
        if entry not in self.client.market.after.register:
            raise ValueError(_("The request has changed: press Esc, and look again."))

    def _catch_up(self) -> None:
        """Announce recent entries not yet announced: on signing in, after a reconnection and on a new day."""
        self._announced.intersection_update(register := self.client.market.after.register)
        for entry in self._news(register):
            self._announce(entry)

    def _news(self, register: Iterable[RegisterEntry]) -> list[RegisterEntry]:
        market = self.client.market

        def is_news(entry: RegisterEntry) -> bool:
            if isinstance(entry, Scheduled):
                # Other scheduled changes are shown in the stock's own panel.
                return entry.status == "done" and entry.day >= market.date
            return entry.day >= market.date if isinstance(entry, Sanction) else not isinstance(entry, Dealership)

        return [entry for entry in register if entry not in self._announced and is_news(entry)]

    def _announce(self, entry: RegisterEntry) -> None:
        desk = self.desk
        # Only the start and end of a settlement failure are announced. The list shows its progress.
        if isinstance(entry, Failure) and entry.cancelled and not entry.over:
            return
        self._announced.add(entry)
        # The application that met this obligation has just been announced.
        if isinstance(entry, ApplicationOwed) and entry.status == "met":
            return
        alarm = not entry.over and (
            isinstance(entry, Typhoon) or (isinstance(entry, Bar) and self.client.role != "operator")
        )
        # A message about other firms' instruments must not replace the answer to the user's last key.
        own = alarm or self.client.role == "operator" or firm_of(entry) is not None
        desk.say(self.full_text(entry), "alarm-badge" if alarm else "warn", answer=own)
        if alarm:
            desk.ring()
