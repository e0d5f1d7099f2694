"""Reading and writing users' files, in the ways that the server and the workstation share."""
