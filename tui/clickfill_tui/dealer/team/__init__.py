"""What a dealer's desk adds when its firm has several users, or limits in NT$."""
