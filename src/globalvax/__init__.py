"""Agent-based models for deciding where scarce vaccine should go."""
