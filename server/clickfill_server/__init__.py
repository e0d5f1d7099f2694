"""The clickfill server. Its interface is its command line and the wire; every module is private."""
