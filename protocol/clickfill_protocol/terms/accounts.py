"""The one form in which accounts are compared. Records and reports keep an account as it was typed."""

import unicodedata


def canonical_account(account: str | None) -> str:
    """Return the account's letters and digits, in half width, or "" for no account.

    Case is kept, because two branches' codes can differ in nothing else.
    """
    if not account or (account.isascii() and account.isalnum()):
        return account or ""
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKC", account)))
