"""The gateway's SQLite file, which holds each session's sequence numbers, messages and orders."""
