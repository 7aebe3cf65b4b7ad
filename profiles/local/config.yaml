# One machine.
cores: all
