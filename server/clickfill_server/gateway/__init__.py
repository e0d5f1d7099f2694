"""The websocket side of a venue: sign-in, requests, and what each connection is sent."""
