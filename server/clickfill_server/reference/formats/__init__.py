"""Parsers for the formats that users' files come in: delimited text, JSON and workbooks, and an editor of TOML."""
