"""Tables as text, for the terminal."""
