"""The public board, which the broker's and the operator's desks build on."""
