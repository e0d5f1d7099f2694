"""What every desk shares. It knows nothing of training, or of any one role."""
