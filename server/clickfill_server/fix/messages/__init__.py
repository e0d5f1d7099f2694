"""FIX messages: their tags, their bytes, and the Logon."""
