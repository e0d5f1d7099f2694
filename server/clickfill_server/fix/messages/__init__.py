"""FIX messages: their tags, their encoding, and the checks on incoming ones."""
