"""From the terminal's bytes to actions. Only a deliberate key gets through."""
