"""The clickfill workstation. Its interface is its command line; every module is private."""
