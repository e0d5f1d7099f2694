"""Attention (注意) and disposition (處置): the criteria, and what follows from them."""
