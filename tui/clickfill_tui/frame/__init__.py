"""The code that every desk (one role's screen) shares. It does not depend on practice or on any one role."""
