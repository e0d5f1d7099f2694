"""The FIX session layer: connections, sequence numbers, heartbeats and resends."""
